package dev.spillway.planner.algebra;

import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexInputRef;

/**
 * A column of a relation. Its number is unique in the plan, so an expression keeps its meaning when
 * it moves, and a subquery can name a column of the query around it.
 */
public final class Variable extends RexInputRef {
  private final String label;

  Variable(int number, String label, RelDataType type) {
    super(number, type);
    this.label = label;
  }

  /** What people know it by. */
  public String label() {
    return label;
  }
}
