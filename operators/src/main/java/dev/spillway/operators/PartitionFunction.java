package dev.spillway.operators;

import dev.spillway.rows.RowSink;
import java.io.Serializable;

/** Computes a partition's result from its rows in order: a top-n, a minimum, window functions. */
public interface PartitionFunction extends Serializable {
  /**
   * Emits the change from the result over {@code before} to the result over {@code after}. All
   * weights in both are positive. The cost should be that of the rows it needs to read.
   */
  void emitChange(KeyRows before, KeyRows after, RowSink output);

  /** Returns an instance for one thread. */
  default PartitionFunction open() {
    return this;
  }
}
