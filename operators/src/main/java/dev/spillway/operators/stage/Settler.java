package dev.spillway.operators.stage;

import dev.spillway.rows.RowSink;
import dev.spillway.state.run.SortedRows;

/** The rule of a {@link SettlingStage}. */
@FunctionalInterface
public interface Settler {
  /** Passes each commit's rows on, consolidated. */
  Settler CONSOLIDATE = (group, changes, truncatedAt, output) -> changes.open().drainTo(output);

  /**
   * Takes all of a group's changes in one commit.
   *
   * @param truncatedAt as in {@code Batch}
   */
  void settle(int group, SortedRows changes, long truncatedAt, RowSink output);

  /** Makes the stored state whole, ahead of a checkpoint. */
  default void save() {}
}
