package dev.spillway.jobs.embedded;

import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.jobs.Eventually;
import dev.spillway.jobs.Http;
import dev.spillway.jobs.TestPipeline;
import dev.spillway.jobs.TestProcess;
import dev.spillway.jobs.TestRun;
import java.net.URI;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Needs {@code chromium}, so only {@code mvn verify -Pbrowser} runs it. */
class WebUiBrowserCase {
  @TempDir Path folder;
  private int attempts;

  @Test
  void theWebUiShowsTheJobAndItsOperatorsInTheUsersTerms() throws Exception {
    TestPipeline pipeline =
        new TestPipeline(folder)
            .yaml("name: shop\nsources: {files: {path: incoming}}")
            .sql(
                """
                CREATE TABLE files.orders (id INT, region TEXT);
                CREATE TABLE files.items (order_id INT, price INT);
                CREATE VIEW revenue AS
                SELECT region, SUM(price) FROM orders JOIN items ON id = order_id GROUP BY region;
                """)
            .write("incoming/orders.csv", "id,region\n1,north\n")
            .write("incoming/items.csv", "order_id,price\n1,5\n");
    try (TestRun run = pipeline.runInBackground()) {
      URI ui = run.awaitUpToDate();
      String job = Http.json(ui.resolve("/jobs")).at("/jobs/0/id").asText();

      Eventually.eventually(
          () -> assertThat(textOf(ui + "/#/job/running")).contains("shop", "RUNNING"));
      Eventually.eventually(
          () ->
              assertThat(textOf(ui + "/#/job/running/" + job + "/overview"))
                  .contains("revenue: join", "commit to the warehouse"));
    }
  }

  /** Also leaves a picture of the page in {@code target/web-ui.png}. */
  private String textOf(String url) {
    ProcessBuilder chromium =
        new ProcessBuilder(
            // Virtual time can stall on the page's polling; such an attempt ends and is made again.
            "timeout",
            "--kill-after=2",
            "15",
            "chromium",
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            "--user-data-dir=" + folder.resolve("browser-" + attempts++),
            "--window-size=1500,1050",
            "--virtual-time-budget=6000",
            "--timeout=8000",
            "--screenshot=" + Path.of("target/web-ui.png").toAbsolutePath(),
            "--dump-dom",
            url);
    try (TestProcess browser = new TestProcess(chromium, folder)) {
      String page = browser.awaitExit().assertSuccess().out();
      return page.substring(page.indexOf("<body")).replaceAll("<[^>]*>", " ");
    }
  }
}
