package dev.spillway.planner.expression;

import dev.spillway.operators.RowProgram;
import java.util.List;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/** Compiles a filter and projection over binary rows. */
public final class ExpressionCompiler {
  private ExpressionCompiler() {}

  /**
   * Compiles a program. Its {@code toString()} is its source, less the messages: the same whenever
   * the expressions and types are.
   *
   * @param input every field of the input row, with the names that error messages should use
   * @param condition keeps the rows for which it is true; null keeps all
   * @param view names the view in error messages
   * @throws ExpressionRefusal if an expression cannot be computed exactly
   */
  public static RowProgram compile(
      RelDataType input,
      @Nullable RexNode condition,
      List<? extends RexNode> projections,
      String view) {
    return new ProgramGenerator(input, view).generate(condition, List.copyOf(projections));
  }

  /** Whether the expression raises an error for some row, so that it matters where it is placed. */
  public static boolean canFail(RelDataType input, RexNode expression) {
    return compile(input, null, List.of(expression), "").canFail();
  }
}
