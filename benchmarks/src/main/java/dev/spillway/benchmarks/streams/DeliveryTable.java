package dev.spillway.benchmarks.streams;

import dev.spillway.benchmarks.harness.Figures;
import dev.spillway.benchmarks.harness.MarkdownTable;
import dev.spillway.operators.MetricNames;

/** Compares runs that put cleanup off, by how many results they delivered without it. */
public final class DeliveryTable {
  private final MarkdownTable table;

  /** Takes the name of the setting in which the runs differ. */
  public DeliveryTable(String setting) {
    table =
        new MarkdownTable(
            setting, "results as input ends", "of all", "spilled", "cleanup", "result");
  }

  public void add(String value, Timeline run) {
    table.add(
        value,
        Figures.count(run.endOfInput().results()),
        Figures.percent((double) run.endOfInput().results() / run.last().results()),
        Figures.megabytes(run.total(MetricNames.SPILLED_BYTES)),
        Figures.seconds(run.cleanupSeconds()),
        run.verdict());
  }

  @Override
  public String toString() {
    return table.toString();
  }
}
