package dev.spillway.jobs.postgres;

import static dev.spillway.jobs.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.jobs.TestRun;
import java.nio.file.Path;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tables and transactions of the shape that pgbench uses, at scale 2. */
class PgbenchITCase {
  private static final String TABLES =
      """
      CREATE TABLE pgbench_branches (bid int PRIMARY KEY, bbalance int, filler char(88));
      CREATE TABLE pgbench_tellers (tid int PRIMARY KEY, bid int, tbalance int, filler char(84));
      CREATE TABLE pgbench_accounts (aid int PRIMARY KEY, bid int, abalance int, filler char(84));
      CREATE TABLE pgbench_history (
        tid int, bid int, aid int, delta int, mtime timestamp, filler char(22));
      INSERT INTO pgbench_branches SELECT generate_series(1, 2), 0;
      INSERT INTO pgbench_tellers SELECT i + 1, i / 10 + 1, 0 FROM generate_series(0, 19) i;
      INSERT INTO pgbench_accounts SELECT i + 1, i / 100000 + 1, 0, '' FROM generate_series(0, 199999) i
      """;
  private static final String VIEWS =
      """
      CREATE VIEW activity AS
        SELECT a.bid, t.tid, t.tbalance, COUNT(*) AS n, SUM(h.delta) AS moved, SUM(a.abalance) AS held
        FROM pgbench_history h JOIN pgbench_accounts a ON a.aid = h.aid
          JOIN pgbench_tellers t ON t.tid = h.tid
        GROUP BY a.bid, t.tid, t.tbalance;
      CREATE VIEW branches AS SELECT bid, bbalance FROM pgbench_branches;
      """;

  @Test
  void threeTableViewEndsEqualToPostgres(@TempDir Path folder) throws Exception {
    Replica replica = new Replica(folder, TABLES, VIEWS);
    String remedy = "ALTER TABLE \"public\".\"pgbench_history\" REPLICA IDENTITY FULL;";
    replica.pipeline.command("explain").assertMistake(remedy);
    replica.source.execute(remedy);
    Clients clients = new Clients(replica.source, 4, PgbenchITCase::transact);
    try (clients;
        TestRun run = replica.pipeline.runInBackground()) {
      run.awaitUpToDate();
      long target = clients.steps() + 1000;
      eventually(() -> assertThat(clients.steps()).isGreaterThan(target));
      clients.close();
      eventually(replica::assertExact);
    }
  }

  private static void transact(Statement statement, Random random) throws SQLException {
    statement.execute(
        """
        BEGIN;
        UPDATE pgbench_accounts SET abalance = abalance + %4$d WHERE aid = %1$d;
        UPDATE pgbench_tellers SET tbalance = tbalance + %4$d WHERE tid = %2$d;
        UPDATE pgbench_branches SET bbalance = bbalance + %4$d WHERE bid = %3$d;
        INSERT INTO pgbench_history VALUES (%2$d, %3$d, %1$d, %4$d, now());
        COMMIT
        """
            .formatted(
                1 + random.nextInt(200_000),
                1 + random.nextInt(20),
                1 + random.nextInt(2),
                random.nextInt(10_001) - 5000));
  }
}
