package dev.spillway.connectors.warehouse;

import static dev.spillway.connectors.warehouse.TestRun.STOCK;
import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.connectors.warehouse.FaultyProxy.Fault;
import dev.spillway.connectors.warehouse.TestRun.Checkpoint;
import dev.spillway.connectors.warehouse.TestWarehouse.Engine;
import dev.spillway.testsupport.TestPostgres;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class PostgresOutageITCase {
  private final TestWarehouse warehouse;

  PostgresOutageITCase(@TempDir Path folder) {
    warehouse = Engine.POSTGRES.create(folder);
  }

  @ParameterizedTest
  @EnumSource(Fault.class)
  void aBatchThatIsCutInTheMiddleArrivesWhole(Fault fault) throws IOException {
    try (FaultyProxy proxy = new FaultyProxy(TestPostgres.shared().port());
        TestRun run = TestRun.fresh(through(proxy), STOCK)) {
      run.change(1, 0, "old").commit();
      run.change(-1, 0, "old");
      for (int k = 1; k <= 20_000; k++) {
        run.change(1, k, k > 10_000 ? "second half" : "first half");
      }
      proxy.breakOnce("second half", fault);
      run.commit();
      assertThat(proxy.faults()).isEqualTo(1);
    }
    assertThat(warehouse.rows("SELECT count(*), sum(k) FROM stock"))
        .containsExactly("20000|200010000");
  }

  @ParameterizedTest
  @EnumSource(Fault.class)
  void aCommitWithoutAnAnswerIsAppliedOnce(Fault fault) throws IOException {
    try (FaultyProxy proxy = new FaultyProxy(TestPostgres.shared().port());
        TestRun run = TestRun.fresh(through(proxy), STOCK)) {
      for (int k = 1; k <= 2; k++) {
        Checkpoint taken = run.change(1, k, "a").barrier();
        proxy.breakOnce("COMMIT", fault);
        run.protocol.completed(taken.id());
      }
      assertThat(proxy.faults()).isEqualTo(2);
      assertThat(run.protocol.commits()).isEqualTo(2);
    }
    assertThat(warehouse.rows("SELECT * FROM stock")).containsExactlyInAnyOrder("1|a", "2|a");
    assertThat(warehouse.face().latestCommit().orElseThrow().id()).isEqualTo(2);
  }

  @Test
  void aRestartBetweenBarrierAndCommitIsRiddenOut() {
    try (TestRun run = TestRun.fresh(warehouse, STOCK)) {
      run.change(1, 1, "a").commit();
      Checkpoint taken = run.change(-1, 1, "a").change(1, 2, "b").barrier();
      TestPostgres.shared().stop();
      CompletableFuture<Void> commit =
          CompletableFuture.runAsync(() -> run.protocol.completed(taken.id()));
      TestPostgres.shared().start();
      commit.join();
    }
    assertThat(warehouse.rows("SELECT * FROM stock")).containsExactly("2|b");
  }

  /** Without prepared statements on the server, every COMMIT travels as that word. */
  private TestWarehouse through(FaultyProxy proxy) {
    String url =
        warehouse.settings().url().replace(":" + TestPostgres.shared().port(), ":" + proxy.port());
    return warehouse.with(url + "?prepareThreshold=0", null);
  }
}
