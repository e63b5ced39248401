package dev.spillway.benchmarks.postgres;

import java.io.IOException;
import java.sql.Connection;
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
  double percentile(double percent) {
    return delays[(int) Math.ceil(delays.length * percent / 100) - 1];
  }

  static Freshness measure(Shop shop, ViewWatch view, int changesPerSecond, int seconds)
      throws SQLException, InterruptedException, ExecutionException, IOException {
    long first = shop.transactions();
    int count = changesPerSecond * seconds / Shop.CHANGES_PER_TRANSACTION;
    long start = System.nanoTime();
    FutureTask<long[]> writer = new FutureTask<>(() -> write(shop, count, seconds));
    new Thread(writer, "writer").start();
    long[] shownAt = new long[count];
    int shown = 0;
    while (shown < count) {
      int now = (int) (view.pollTransactions() - first);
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

  /** A writer that falls behind commits all that is due at once, so that the rate holds. */
  private static long[] write(Shop shop, int count, int seconds)
      throws SQLException, InterruptedException {
    long[] committedAt = new long[count];
    long interval = TimeUnit.SECONDS.toNanos(seconds) / count;
    long start = System.nanoTime();
    try (Connection connection = shop.database().connect();
        Statement statement = connection.createStatement()) {
      int written = 0;
      while (written < count) {
        TimeUnit.NANOSECONDS.sleep(start + written * interval - System.nanoTime());
        long elapsed = (System.nanoTime() - start) / interval;
        int due = (int) Math.min(count, Math.max(written, elapsed) + 1);
        statement.execute(shop.nextTransactions(due - written));
        Arrays.fill(committedAt, written, due, System.nanoTime());
        written = due;
      }
    }
    return committedAt;
  }
}
