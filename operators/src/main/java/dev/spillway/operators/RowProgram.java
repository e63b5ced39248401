package dev.spillway.operators;

import dev.spillway.rows.RowSink;
import java.io.Serializable;

/** A compiled filter and projection. Its result depends on the row alone. */
public interface RowProgram extends Serializable {
  /**
   * Returns a sink, for one thread, that passes each row's result on with the row's weight. It
   * throws {@link RowException} for a row that has no result, before it passes anything on.
   */
  RowSink open(RowSink output);

  /** Whether any row can raise a {@link RowException}. */
  boolean canFail();
}
