package dev.spillway.jobs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.spillway.jobs.Eventually;
import dev.spillway.jobs.Outcome;
import dev.spillway.jobs.TestPipeline;
import dev.spillway.jobs.TestProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.flink.util.FileUtils;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommandsITCase {
  private static final String TOTALS =
      """
      CREATE TABLE files.t (k INT, n INT);
      CREATE VIEW totals AS SELECT k, SUM(n) AS total FROM t GROUP BY k;
      """;

  @TempDir Path folder;
  private TestPipeline pipeline;

  @BeforeEach
  void createPipeline() {
    pipeline = new TestPipeline(folder).sql(TOTALS).write("incoming/t/1.csv", "k,n\n1,10\n");
  }

  @Test
  void theExampleRunsAndThenReadsOnlyWhatIsNew() throws IOException {
    Path copy = folder.resolve("example");
    for (String part : new String[] {"pipeline.yaml", "views.sql", "incoming", "later"}) {
      FileUtils.copy(
          flinkPath(Path.of("../examples/files", part)), flinkPath(copy.resolve(part)), false);
    }
    TestPipeline example = new TestPipeline(copy);

    assertThat(example.runOnce().assertSuccess().out()).isEmpty();
    assertThat(example.rows("revenue_by_region"))
        .containsExactly("north,3,369.99", "south,1,125.50");

    Files.copy(copy.resolve("later/002.csv"), copy.resolve("incoming/orders/002.csv"));
    example.runOnce("--report", folder.resolve("report.json").toString()).assertSuccess();
    assertThat(example.rows("revenue_by_region"))
        .containsExactly("north,2,159.99", "south,2,185.50");
    assertThat(example.rows("large_orders"))
        .containsExactly(
            "102,Café Zürich,2026-01-05,125.50", "104,Harbour Books,2026-01-07,119.99");
    assertThat(report().get("changes_in").asLong()).isEqualTo(3);
    assertThat(report().get("changes_out").asLong()).isEqualTo(6);
    assertThat(report().get("commits").asLong()).isEqualTo(1);
  }

  @Test
  void wrongCommandsExitWithTwo() throws IOException {
    assertThat(TestPipeline.execute("--help").assertSuccess().out())
        .contains("run", "show", "explain", "drop", "bench");
    TestPipeline.execute().assertMistake("Usage");
    TestPipeline.execute("rnu").assertMistake("rnu");
    TestPipeline.execute("run").assertMistake("PIPELINE");
    TestPipeline.execute("run", "absent.yaml").assertMistake("absent.yaml: there is no such file");
    pipeline.runOnce("--set", "engine.memory").assertMistake("key and a value");
    pipeline.runOnce("--report", folder.resolve("no/r.json").toString()).assertMistake("--report");
    pipeline.command("show", "totals", "--format", "xml").assertMistake("xml");
    pipeline.command("show", "totals").assertMistake("no views");

    pipeline.sql(TOTALS + "CREATE VIEW v AS SELECT nope FROM t;");
    pipeline
        .runOnce("--report", folder.resolve("report.json").toString())
        .assertMistake("views.sql:3:", "nope");
    assertThat(report().get("commits").asLong()).isZero();
  }

  @Test
  void explainChangesNothing() {
    assertThat(pipeline.command("explain").assertSuccess().out()).contains("totals", "files.t");
    assertThat(folder.toFile().list()).containsOnly("pipeline.yaml", "views.sql", "incoming");
  }

  @Test
  void badInputStopsTheRunUntilItIsMended() {
    pipeline.runOnce().assertSuccess();
    pipeline.write("incoming/t/2.csv", "k,n\n1,5\n2,five\n");
    pipeline.runOnce().assertMistake("2.csv:3", "five");
    assertThat(pipeline.rows("totals")).containsExactly("1,10");

    pipeline.write("incoming/t/2.csv", "k,n\n1,5\n2,5\n").runOnce().assertSuccess();
    assertThat(pipeline.rows("totals")).containsExactly("1,15", "2,5");
  }

  @Test
  void aStrayDeleteStopsTheRun() throws IOException {
    pipeline.sql("CREATE TABLE files.t (k INT, n INT); CREATE VIEW kept AS SELECT * FROM t;");
    pipeline.runOnce().assertSuccess();
    pipeline.write("incoming/t/2.csv", "_op,k,n\ninsert,2,2\ndelete,7,7\n");
    pipeline.runOnce().assertMistake("kept");
    assertThat(pipeline.rows("kept")).containsExactly("1,10");

    Files.delete(pipeline.path("incoming/t/2.csv"));
    pipeline.write("incoming/t/3.csv", "k,n\n3,3\n").runOnce().assertSuccess();
    assertThat(pipeline.rows("kept")).containsExactly("1,10", "3,3");
  }

  @Test
  void awkwardNamesAndValuesStayTextInEveryFormat() {
    String view = "select \"a\"; DROP TABLE x";
    TestPipeline odd =
        new TestPipeline(folder.resolve("a b, c: 100% 'd' $e"))
            .yaml("name: it's/../\"odd\"\nsources: {files: {path: incoming}}")
            .sql(
                """
                CREATE TABLE files.t ("order" INT, "x,y" TEXT, ok BOOLEAN, d DOUBLE PRECISION);
                CREATE VIEW "select ""a""; DROP TABLE x" AS SELECT * FROM t WHERE "order" = 1;
                CREATE VIEW blanks AS SELECT * FROM t WHERE "order" = 2;
                """)
            .write(
                "incoming/t.csv",
                "order,\"x,y\",ok,d\n1,\"'); \"\"q\"\"\nz\",true,NaN\n2,\"\",,1.5\n");
    odd.runOnce().assertSuccess();

    assertThat(odd.command("show", view, "--format", "csv").out())
        .isEqualTo("order,\"x,y\",ok,d\r\n1,\"'); \"\"q\"\"\nz\",true,NaN\r\n");
    assertThat(odd.command("show", view, "--format", "json").out())
        .isEqualTo(
            """
            [
              {"order": 1, "x,y": "'); \\"q\\"\\nz", "ok": true, "d": "NaN"}
            ]
            """);
    assertThat(odd.command("show", view).out())
        .isEqualTo(
            """
            order | x,y        | ok   |   d
            ------+------------+------+----
                1 | '); "q"\\nz | true | NaN
            (1 row)
            """);
    assertThat(odd.rows("blanks")).containsExactly("2,\"\",,1.5");
    assertThat(odd.command("show", "blanks", "--format", "json").out())
        .contains("{\"order\": 2, \"x,y\": \"\", \"ok\": null, \"d\": 1.5}");
  }

  @Test
  void aRunningPipelineFollowsShowsRefusesASecondRunAndReportsOnSigterm() throws IOException {
    try (TestProcess run =
        pipeline.start("run", "--report", folder.resolve("report.json").toString())) {
      run.awaitErr("web UI: http://127.0.0.1:").awaitErr("Up to date");
      pipeline.runOnce().assertMistake("already running");
      pipeline.runOnce("--reset").assertMistake("already running");
      pipeline.command("drop").assertMistake("already running");
      pipeline.command("explain").assertSuccess();

      pipeline.write("incoming/t/2.csv", "k,n\n1,1\n");
      Eventually.eventually(() -> assertThat(pipeline.rows("totals")).containsExactly("1,11"));
      Outcome end = run.terminate().assertSuccess();
      assertThat(end.out()).isEmpty();
      assertThat(end.err()).doesNotContain("Exception");
    }
    assertThat(report().get("changes_in").asLong()).isEqualTo(2);
    assertThat(report().get("seconds").asDouble()).isPositive();
    assertThat(pipeline.stateFolder().resolve("flink.log")).content().contains("RUNNING");
  }

  @Test
  void hundredsOfStepsRunInTheSmallestBudget() {
    pipeline.sql(
        TOTALS
            + IntStream.range(0, 60)
                .mapToObj(
                    i ->
                        "CREATE VIEW v%d AS SELECT a.k, SUM(b.n) FROM t a JOIN t b ON a.n + %d = b.n + %d GROUP BY a.k;"
                            .formatted(i, i, i))
                .collect(Collectors.joining("\n")));

    pipeline.runOnce("--set", "engine.memory=4m").assertSuccess();
    assertThat(pipeline.rows("v59")).containsExactly("1,10");
  }

  private JsonNode report() throws IOException {
    return new ObjectMapper().readTree(folder.resolve("report.json").toFile());
  }

  private static org.apache.flink.core.fs.Path flinkPath(Path path) {
    return new org.apache.flink.core.fs.Path(path.toAbsolutePath().normalize().toUri());
  }
}
