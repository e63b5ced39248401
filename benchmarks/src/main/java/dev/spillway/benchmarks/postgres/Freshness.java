package dev.spillway.benchmarks.postgres;

import dev.spillway.benchmarks.harness.TimedProcess;
import dev.spillway.testsupport.TestDatabase;
import java.io.IOException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;

/**
 * How long changes take to show in the warehouse under a steady load. A transaction's delay runs
 * from the return of its COMMIT to the answer of the first poll that shows it.
 *
 * @param changesPerSecond the rate that the writer reached
 * @param delays in seconds, ascending
 */
record Freshness(double changesPerSecond, double[] delays) {
  private static final long POLL_MILLIS = 20;

  double percentile(double percent) {
    return delays[(int) Math.ceil(delays.length * percent / 100) - 1];
  }

  /** Measures from the moment that the run has applied a first transaction. */
  static Freshness measure(
      Shop shop, TestDatabase warehouse, TimedProcess run, int changesPerSecond, int seconds)
      throws SQLException, InterruptedException, ExecutionException, IOException {
    try (Connection connection = warehouse.connect();
        Statement reader = connection.createStatement()) {
      shop.database().execute(shop.nextTransaction());
      long first = shop.transactions();
      while (poll(shop, reader, run) < first) {
        Thread.sleep(POLL_MILLIS);
      }
      int count = changesPerSecond * seconds / Shop.CHANGES_PER_TRANSACTION;
      long start = System.nanoTime();
      FutureTask<long[]> writer = new FutureTask<>(() -> write(shop, count, seconds));
      new Thread(writer, "writer").start();
      long[] shownAt = new long[count];
      int shown = 0;
      while (shown < count) {
        Thread.sleep(POLL_MILLIS);
        int now = (int) (poll(shop, reader, run) - first);
        Arrays.fill(shownAt, shown, now, System.nanoTime());
        shown = now;
        if (writer.isDone()) {
          writer.get();
        }
      }
      long[] committedAt = writer.get();
      double[] delays = new double[count];
      Arrays.setAll(delays, i -> (shownAt[i] - committedAt[i]) / 1e9);
      Arrays.sort(delays);
      double elapsed = (committedAt[count - 1] - start) / 1e9;
      return new Freshness(count * Shop.CHANGES_PER_TRANSACTION / elapsed, delays);
    }
  }

  private static long[] write(Shop shop, int count, int seconds)
      throws SQLException, InterruptedException {
    long[] committedAt = new long[count];
    long start = System.nanoTime();
    try (Connection connection = shop.database().connect();
        Statement statement = connection.createStatement()) {
      for (int i = 0; i < count; i++) {
        long due = start + TimeUnit.SECONDS.toNanos(seconds) * i / count;
        TimeUnit.NANOSECONDS.sleep(due - System.nanoTime());
        statement.execute(shop.nextTransaction());
        committedAt[i] = System.nanoTime();
      }
    }
    return committedAt;
  }

  private static long poll(Shop shop, Statement reader, TimedProcess run)
      throws SQLException, IOException {
    if (!run.isAlive()) {
      throw new IOException("Spillway ended during the steady load.");
    }
    try (ResultSet total = reader.executeQuery("SELECT sum(orders) FROM " + Shop.VIEW)) {
      total.next();
      return shop.transactionsIn(total.getLong(1));
    }
  }
}
