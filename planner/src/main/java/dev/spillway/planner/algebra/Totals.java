package dev.spillway.planner.algebra;

import dev.spillway.planner.expression.Summands;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/** The aggregates that come down to sums, over {@link Variable}s. */
public final class Totals {
  private final Summands summands = new Summands(Scalars.REX);
  private final Set<Variable> notNull;

  /**
   * @param notNull arguments whose values need no count of their own
   */
  public Totals(Set<Variable> notNull) {
    this.notNull = notNull;
  }

  public static boolean supports(String function) {
    return Summands.supports(function);
  }

  /** Adds an aggregate, and returns what finishes it once it is put {@link #over} the totals. */
  public RexNode add(String function, @Nullable RexNode argument) {
    RexNode typed =
        argument instanceof Variable column && notNull.contains(column)
            ? new Variable(
                column.getIndex(),
                column.label(),
                Scalars.TYPES.createTypeWithNullability(column.getType(), false))
            : argument;
    return summands.add(function, typed);
  }

  public List<RexNode> summands() {
    return summands.summands();
  }

  /** New variables for the count of rows and for each sum. */
  public List<Variable> columns(Variables variables) {
    List<RelDataType> types = summands.resultTypes();
    return Lists.concat(
        List.of(variables.create("count(*)", types.get(0))),
        IntStream.range(1, types.size())
            .mapToObj(
                i ->
                    variables.create(
                        "sum(" + Scalars.describe(summands().get(i - 1)) + ")", types.get(i)))
            .toList());
  }

  public static RexNode over(List<Variable> columns, RexNode finish) {
    return Scalars.replace(
        finish, node -> node instanceof RexInputRef total ? columns.get(total.getIndex()) : null);
  }
}
