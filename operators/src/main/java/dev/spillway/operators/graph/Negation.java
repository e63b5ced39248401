package dev.spillway.operators.graph;

import dev.spillway.operators.RowProgram;
import dev.spillway.rows.RowSink;

/** Turns inserts into deletes and deletes into inserts. */
record Negation() implements RowProgram {
  @Override
  public RowSink open(RowSink output) {
    return (row, offset, length, weight) -> output.accept(row, offset, length, -weight);
  }

  @Override
  public boolean canFail() {
    return false;
  }
}
