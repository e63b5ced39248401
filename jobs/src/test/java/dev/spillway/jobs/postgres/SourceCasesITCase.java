package dev.spillway.jobs.postgres;

import static dev.spillway.jobs.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.jobs.TestProcess;
import dev.spillway.jobs.TestRun;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Statement;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Situations in which change capture is known to go wrong, through a whole pipeline. */
class SourceCasesITCase {
  private static final String TABLES =
      """
      CREATE TABLE t (unread int, id int PRIMARY KEY, n int, body text);
      CREATE TABLE other (n int);
      INSERT INTO t SELECT 0, i, i, 'short' FROM generate_series(1, 100) i
      """;
  private static final String VIEWS =
      """
      CREATE VIEW copied AS SELECT id, n, body FROM t WHERE id < 1000;
      CREATE VIEW summed AS SELECT COUNT(*) AS n, SUM(n) AS total FROM t;
      """;

  @TempDir Path folder;

  @Test
  void shiftedKeysLongValuesAndTruncates() throws Exception {
    Replica replica = new Replica(folder, TABLES, VIEWS);
    try (TestRun run = replica.pipeline.runInBackground()) {
      run.awaitUpToDate();
      replica.assertFollows(
          "UPDATE t SET id = id - 1",
          "UPDATE t SET body = (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 3200) i)"
              + " WHERE id = 7",
          "UPDATE t SET n = -n",
          "UPDATE t SET id = id + 500",
          "INSERT INTO t VALUES (0, 1, 1); TRUNCATE t; INSERT INTO t VALUES (0, 507, 2)");
    }
  }

  @Test
  void rowsCrossTheViewsFiltersWithTheirLongValues() throws Exception {
    String views =
        """
        CREATE VIEW low AS SELECT id, body FROM t WHERE n < 10;
        CREATE VIEW high AS SELECT id, body FROM t WHERE n > 90;
        """;
    Replica replica = new Replica(folder, TABLES, views);
    try (TestRun run = replica.pipeline.runInBackground()) {
      run.awaitUpToDate();
      replica.assertFollows(
          "UPDATE t SET body = (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 3200) i)"
              + " WHERE id IN (5, 50)",
          "UPDATE t SET n = n + 45",
          "UPDATE t SET n = 0; UPDATE t SET n = 50 WHERE id % 2 = 1",
          "UPDATE t SET n = 100 - id",
          "TRUNCATE t; INSERT INTO t VALUES (0, 507, 2), (0, 508, 20)");
    }
  }

  @Test
  void hugeTransactionShowsAllAtOnce() throws Exception {
    Replica replica = new Replica(folder, TABLES, VIEWS);
    try (TestRun run = replica.pipeline.runInBackground()) {
      run.awaitUpToDate();
      try (Clients reader =
          new Clients(
              replica.warehouse,
              1,
              (statement, random) -> {
                var count = statement.executeQuery("SELECT n FROM summed");
                count.next();
                assertThat(count.getLong(1)).isIn(100L, 200_000L);
              })) {
        replica.assertFollows("INSERT INTO t SELECT 0, i, 1 FROM generate_series(101, 200000) i");
        assertThat(reader.steps()).isPositive();
      }
    }
  }

  @Test
  void transactionOpenAtTheFirstStartAppearsOnceAndAnIdleSlotStaysSmall() throws Exception {
    Replica replica = new Replica(folder, TABLES + "; ALTER TABLE t REPLICA IDENTITY FULL", VIEWS);
    try (Connection early = replica.source.connect();
        Statement statement = early.createStatement()) {
      statement.execute("BEGIN; INSERT INTO t VALUES (0, 101, 5)");
      try (TestRun run = replica.pipeline.runInBackground()) {
        eventually(() -> assertThat(replica.slot("count(*)")).isEqualTo("1"));
        statement.execute("COMMIT");
        run.awaitUpToDate();
        eventually(replica::assertExact);

        replica.source.execute("INSERT INTO other SELECT generate_series(1, 100000)");
        eventually(
            () -> {
              replica.source.execute("CHECKPOINT");
              assertThat(Long.parseLong(replica.slot("pg_current_wal_lsn() - restart_lsn")))
                  .isLessThan(100_000);
            });
        replica.assertExact();
      }
    }
  }

  @Test
  void killsInTheFirstLoadAndBeforeACheckpointLoseNothing() throws Exception {
    Replica replica =
        new Replica(
            folder, TABLES + "; INSERT INTO t SELECT 0, generate_series(101, 300000), 1", VIEWS);
    String copying =
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'COPY%'";
    try (TestProcess run = replica.pipeline.start("run")) {
      eventually(
          () ->
              assertThat(
                      !replica.source.rows(copying).isEmpty() || run.err().contains("Up to date"))
                  .isTrue());
    }
    replica.source.execute("DELETE FROM t WHERE id % 10 = 0");
    try (TestProcess run = replica.pipeline.start("run", "--set", "engine.commit-interval=1h")) {
      run.awaitErr("Up to date");
      replica.assertExact();
      replica.source.execute("INSERT INTO t VALUES (0, -1, 1)");
      String end = replica.source.value("SELECT pg_current_wal_lsn()");
      String received = "SELECT FROM pg_stat_replication WHERE pid = %s AND write_lsn >= '%s'";
      eventually(
          () ->
              assertThat(replica.source.rows(received.formatted(replica.slot("active_pid"), end)))
                  .isNotEmpty());
    }
    replica.pipeline.runOnce().assertSuccess();
    replica.assertExact();
  }

  @Test
  void columnsGoByNameAndALostOneStopsTheRun() throws Exception {
    Replica replica = new Replica(folder, TABLES, VIEWS);
    replica.pipeline.runOnce().assertSuccess();
    replica.source.execute("ALTER TABLE t DROP unread, ADD late int DEFAULT 3; UPDATE t SET n = 2");
    try (TestProcess run = replica.pipeline.start("run")) {
      run.awaitErr("Up to date");
      replica.assertExact();
      replica.source.execute("ALTER TABLE t DROP n CASCADE, ADD m int; UPDATE t SET m = 9");
      run.awaitExit().assertMistake("db.public.t", "lost the column \"n\"");
    }
    assertThat(replica.warehouse.rows("SELECT * FROM summed")).containsExactly("100|200");
  }

  @Test
  void lostSlotNamesTheResetThatMendsIt() {
    Replica replica = new Replica(folder, TABLES, VIEWS);
    replica.pipeline.runOnce().assertSuccess();
    eventually(() -> replica.slot("pg_drop_replication_slot(slot_name)"));
    replica.source.execute("DELETE FROM t WHERE id > 50");
    replica.pipeline.runOnce().assertFailure("is gone", "--reset");
    replica.pipeline.runOnce("--reset").assertSuccess();
    replica.assertExact();
  }
}
