package dev.spillway.jobs.embedded;

import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.jobs.Eventually;
import dev.spillway.jobs.RandomOrders;
import dev.spillway.jobs.TestPipeline;
import dev.spillway.jobs.TestProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CrashITCase {
  private static final int KILLS = 4;

  @TempDir Path folder;

  @Test
  void theViewsEndExactAfterKillsAtRandomMoments() throws Exception {
    Random random = new Random(7);
    TestPipeline pipeline =
        new TestPipeline(folder)
            .yaml(
                """
                sources: {files: {path: incoming, settle-time: 0ms}}
                engine: {memory: 4m, commit-interval: 50ms}
                """);
    try (RandomOrders orders = new RandomOrders(pipeline, random)) {
      for (int kill = 0; kill < KILLS; kill++) {
        orders.change(20_000);
        try (TestProcess run =
            pipeline.start("run", "--set", "engine.parallelism=" + (1 + kill % 3))) {
          // Odd kills come during the restore and its first commit, even ones between later
          // commits.
          run.awaitErr(kill % 2 == 1 ? "web UI" : "Up to date");
          for (int files = 3 + random.nextInt(12); files > 0; files--) {
            orders.change(300);
            Eventually.pause(Duration.ofMillis(random.nextInt(150)));
          }
          assertThat(run.isAlive()).as(run.err()).isTrue();
        }
        orders.assertViewsAgree();
      }
      pipeline.runOnce().assertSuccess();
      orders.assertViewsAreExact();
    }
  }
}
