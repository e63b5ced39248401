package dev.spillway.jobs.postgres;

import static dev.spillway.jobs.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.jobs.TestProcess;
import dev.spillway.testsupport.LocalPostgres;
import dev.spillway.testsupport.TestPostgres;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Money moves between accounts, and no reader ever sees any of it missing or doubled. */
class BankITCase {
  private static final String TABLES =
      """
      CREATE TABLE accounts (id int PRIMARY KEY, balance bigint NOT NULL);
      CREATE TABLE entries (account int, amount int);
      ALTER TABLE entries REPLICA IDENTITY FULL;
      INSERT INTO accounts SELECT generate_series(0, 49), 1000
      """;
  private static final String VIEWS =
      """
      CREATE VIEW credits AS
        SELECT account, SUM(amount) AS amount, COUNT(*) AS n FROM entries WHERE amount > 0 GROUP BY account;
      CREATE VIEW debits AS
        SELECT account, SUM(-amount) AS amount FROM entries WHERE amount < 0 GROUP BY account;
      CREATE VIEW balances AS
        SELECT a.id, a.balance AS booked, 1000 + COALESCE(c.amount, 0) - COALESCE(d.amount, 0) AS balance
        FROM accounts a LEFT JOIN credits c ON c.account = a.id LEFT JOIN debits d ON d.account = a.id;
      CREATE VIEW total AS SELECT SUM(balance) AS total FROM balances;
      """;
  private static final String AUDIT =
      """
      SELECT (SELECT coalesce(sum(n), 0) FROM credits), concat_ws(' ',
        (SELECT string_agg(total::text, ',') FROM total),
        (SELECT sum(booked) FROM balances),
        (SELECT coalesce(sum(amount), 0) FROM credits) - (SELECT coalesce(sum(amount), 0) FROM debits),
        (SELECT count(*) FROM balances b
           LEFT JOIN credits c ON c.account = b.id LEFT JOIN debits d ON d.account = b.id
         WHERE booked = balance AND balance = 1000 + coalesce(c.amount, 0) - coalesce(d.amount, 0)))
      """;

  private final AtomicLong transfersSeen = new AtomicLong();

  @Test
  void totalsHoldThroughKillsAndRestarts(@TempDir Path folder) throws Exception {
    try (LocalPostgres warehouseServer = LocalPostgres.launch(Map.of("fsync", "off"))) {
      Replica bank = new Replica(folder, warehouseServer, TABLES, VIEWS);
      Clients tellers = new Clients(bank.source, 3, BankITCase::transfer);
      try (tellers) {
        bank.pipeline.runOnce().assertSuccess();
        try (Clients auditor = new Clients(bank.warehouse, 1, this::audit)) {
          for (LocalPostgres server :
              new LocalPostgres[] {TestPostgres.shared(), warehouseServer}) {
            try (TestProcess run = bank.pipeline.start("run")) {
              awaitProgress(tellers, auditor);
              server.restart();
              awaitProgress(tellers, auditor);
              awaitProgress(tellers, auditor);
              assertThat(run.isAlive()).as(run.err()).isTrue();
              run.kill();
            }
          }
          bank.pipeline.runOnce().assertSuccess();
          tellers.close();
          bank.pipeline.runOnce().assertSuccess();
        }
      }
      bank.assertExact();
    }
  }

  private void awaitProgress(Clients tellers, Clients auditor) {
    long target = tellers.steps() + 100;
    eventually(() -> assertThat(transfersSeen.get() > target || auditor.failed()).isTrue());
  }

  /** Accounts are locked in the order of their ids, so tellers never deadlock. */
  private static void transfer(Statement statement, Random random) throws SQLException {
    int low = random.nextInt(49);
    int high = low + 1 + random.nextInt(49 - low);
    int amount = (1 + random.nextInt(100)) * (random.nextBoolean() ? 1 : -1);
    String half =
        "UPDATE accounts SET balance = balance + %2$d WHERE id = %1$d;"
            + "INSERT INTO entries VALUES (%1$d, %2$d);";
    statement.execute("BEGIN;" + half.formatted(low, amount));
    statement.execute(half.formatted(high, -amount) + "COMMIT");
  }

  private void audit(Statement statement, Random unused) throws SQLException {
    try (ResultSet books = statement.executeQuery(AUDIT)) {
      books.next();
      assertThat(books.getString(2)).isEqualTo("50000 50000 0 50");
      assertThat(books.getLong(1)).isGreaterThanOrEqualTo(transfersSeen.get());
      transfersSeen.set(books.getLong(1));
    }
  }
}
