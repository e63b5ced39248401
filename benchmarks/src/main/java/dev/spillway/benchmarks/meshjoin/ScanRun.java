package dev.spillway.benchmarks.meshjoin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.spillway.benchmarks.harness.Dataset;
import dev.spillway.benchmarks.harness.LiveRun;
import dev.spillway.benchmarks.harness.Reference;
import dev.spillway.benchmarks.harness.Spillway;
import dev.spillway.benchmarks.harness.Verdict;
import dev.spillway.benchmarks.harness.Workbench;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Spillway's measurement at one point.
 *
 * @param predicted the rate that {@code explain} gave beforehand
 * @param statements sent to the database while the timed rows were joined
 */
record ScanRun(
    Point point,
    long rows,
    double rate,
    double predicted,
    long statements,
    JsonNode report,
    Verdict verdict) {

  private static final Pattern PREDICTION =
      Pattern.compile("predicted rate: ([\\d,]+) rows/s.* window of ([\\d,]+) rows");
  private static final String PIPELINE =
      """
      name: bench
      sources:
        files: {path: incoming}
        db: {url: "%s", user: postgres}
      engine: {commit-interval: 100ms, parallelism: %s}
      tables:
        files.events: {append-only: %s}
        db.parts: {read: scan, memory: %s}
      """;

  /** A last window with a few rows would cost a whole cycle, which a steady stream never pays. */
  private static final double LAST_WINDOW = 0.9;

  private static final int LEAST_WINDOWS = 3;

  private static final long MOST_WARM_UP_ROWS = 300_000;

  /** How Spillway is set up. */
  enum Method {
    /** With the index that the peer has. */
    WITH_INDEX,
    /** As WITH_INDEX, for a stream whose rows may be deleted. */
    DELETABLE,
    NO_INDEX;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT).replace('_', ' ');
    }
  }

  /**
   * @param share the memory, as a share of the relation
   */
  record Point(Method method, double skew, double share) {}

  /** Times the commit of a stream of whole windows, which should last about so long. */
  static ScanRun measure(Workbench bench, Parts parts, Point point, double wantedSeconds)
      throws IOException, InterruptedException, SQLException {
    String name =
        "meshjoin-%s-z%s-%s".formatted(point.method().name(), point.skew(), point.share());
    String pipeline =
        PIPELINE.formatted(
            parts.url(),
            bench.parallelism(),
            point.method() != Method.DELETABLE,
            (long) (parts.bytes() * point.share()));
    Spillway spillway = new Spillway(bench, name, pipeline, Parts.spillwaySql());
    Path folder = Files.createDirectory(spillway.incoming()).resolveSibling("");
    Path explanation = folder.resolve("explain.txt");
    Spillway.execute(List.of("explain", folder.toString()), explanation);
    Matcher prediction = PREDICTION.matcher(Files.readString(explanation));
    if (!prediction.find()) {
      throw Spillway.failure(explanation);
    }
    long window = number(prediction.group(2));
    long windows =
        Math.max(LEAST_WINDOWS, Math.round(wantedSeconds * number(prediction.group(1)) / window));
    long rows = Math.round((windows - 1 + LAST_WINDOW) * window);
    Dataset data = parts.stream(bench, point.skew(), Math.min(rows / 4, MOST_WARM_UP_ROWS), rows);
    data.deliver(0, spillway.incoming());
    double seconds;
    long statements;
    try (LiveRun run = new LiveRun(spillway)) {
      run.awaitUpToDate();
      parts.takeStatements();
      seconds = run.commit(data, 1);
      statements = parts.takeStatements();
    }
    System.err.printf("%s: %,d rows in %.1f s%n", name, rows, seconds);
    try (Reference reference = new Reference(data, parts.referenceView())) {
      return new ScanRun(
          point,
          rows,
          rows / seconds,
          number(prediction.group(1)),
          statements,
          spillway.report(),
          reference.judge(spillway));
    }
  }

  long reported(String counter) {
    return report.required(counter).asLong();
  }

  private static long number(String digits) {
    return Long.parseLong(digits.replace(",", ""));
  }
}
