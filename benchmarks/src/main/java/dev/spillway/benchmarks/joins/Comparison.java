package dev.spillway.benchmarks.joins;

import dev.spillway.benchmarks.harness.Figures;
import dev.spillway.benchmarks.harness.FlinkSql.Attempt;
import dev.spillway.benchmarks.harness.MarkdownTable;
import dev.spillway.benchmarks.harness.PeerOptions;
import dev.spillway.benchmarks.harness.TimedProcess.Exit;
import dev.spillway.benchmarks.harness.Verdict;
import java.util.List;

/** A table of whole-process runs on the same changes, each set against the best of Flink SQL. */
public final class Comparison {
  private final long changes;
  private final double peerSeconds;
  private final String bound;
  private final MarkdownTable table =
      new MarkdownTable("system", "time", "changes/s", "to Flink SQL", "resident", "result");

  public Comparison(long changes, List<Attempt> attempts) {
    this.changes = changes;
    peerSeconds = PeerOptions.best(attempts).map(Attempt::countedSeconds).orElse(Double.NaN);
    bound = PeerOptions.best(attempts).map(Attempt::bound).orElse("");
    for (Attempt attempt : attempts) {
      add("Flink SQL, " + attempt.configuration(), attempt.exit(), attempt.verdict());
    }
  }

  public void add(String system, Exit exit, Verdict verdict) {
    double counted = verdict == Verdict.CORRECT ? exit.seconds() : Double.NaN;
    table.add(
        system,
        Figures.seconds(exit.seconds()),
        Figures.count(changes / counted),
        (verdict == Verdict.CORRECT ? bound : "") + Figures.ratio(peerSeconds / counted),
        Figures.megabytes(exit.peakResidentBytes()),
        verdict);
  }

  @Override
  public String toString() {
    return table.toString();
  }
}
