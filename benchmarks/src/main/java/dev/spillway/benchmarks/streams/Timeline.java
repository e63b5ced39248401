package dev.spillway.benchmarks.streams;

import dev.spillway.benchmarks.harness.LinePlot.Point;
import dev.spillway.benchmarks.harness.Verdict;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.function.ToDoubleFunction;

/**
 * What was seen of a job from its first step on.
 *
 * @param commits the last is the first complete one with all input
 * @param memory the last was taken after the last commit
 * @param totals counters by their metric names
 */
public record Timeline(
    List<Commit> commits, List<Memory> memory, Map<String, Long> totals, Verdict verdict) {
  /** The view in the warehouse, and how many steps it covers wholly. */
  public record Commit(double seconds, int steps, boolean complete, long results, long checksum) {}

  /** The state that the workers have in memory. */
  public record Memory(double seconds, SortedMap<String, Long> bytesByWorker) {
    public long bytes() {
      return bytesByWorker.values().stream().mapToLong(Long::longValue).sum();
    }
  }

  public Commit last() {
    return commits.get(commits.size() - 1);
  }

  public Memory lastMemory() {
    return memory.get(memory.size() - 1);
  }

  /** The first commit with all input. */
  public Commit endOfInput() {
    return commits.stream().filter(c -> c.steps() == last().steps()).findFirst().orElseThrow();
  }

  /** From the commit of the last input to that of the last owed result. */
  public double cleanupSeconds() {
    return last().seconds() - endOfInput().seconds();
  }

  public long total(String metric) {
    return totals.getOrDefault(metric, 0L);
  }

  /** The results in the warehouse while input arrived. */
  public List<Point> resultsOverTime() {
    return commits.subList(0, commits.indexOf(endOfInput()) + 1).stream()
        .map(commit -> new Point(commit.seconds(), commit.results()))
        .toList();
  }

  /** A part of the memory while input arrived. */
  public List<Point> megabytesOverTime(ToDoubleFunction<Memory> bytes) {
    return memory.stream()
        .filter(sample -> sample.seconds() <= endOfInput().seconds())
        .map(sample -> new Point(sample.seconds(), bytes.applyAsDouble(sample) / (1 << 20)))
        .toList();
  }
}
