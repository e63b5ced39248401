package dev.spillway.planner.algebra;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.apache.calcite.plan.Strong;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;

/** What is certain about NULLs in an expression. "False" always means "not known". */
public final class Nulls {
  private Nulls() {}

  /** Whether the value is never NULL, given columns that are not. */
  public static boolean neverNull(RexNode value, Set<Variable> notNull) {
    if (!(value instanceof RexCall call)) {
      return value instanceof RexLiteral literal ? !literal.isNull() : notNull.contains(value);
    }
    if (Strong.policy(call) == Strong.Policy.NOT_NULL
        || (!call.getType().isNullable() && Scalars.variables(call).isEmpty())) {
      return true;
    }
    return switch (call.getKind()) {
      case COALESCE -> call.getOperands().stream().anyMatch(each -> neverNull(each, notNull));
      case CASE -> results(call).stream().allMatch(each -> neverNull(each, notNull));
      default ->
          (isStrict(call) || call.isA(SqlKind.AND) || call.isA(SqlKind.OR))
              && call.getOperands().stream().allMatch(each -> neverNull(each, notNull));
    };
  }

  /** Whether the condition cannot be true when all these columns are NULL. */
  public static boolean rejects(RexNode condition, Set<Variable> nulls) {
    if (!(condition instanceof RexCall call)) {
      return isNull(condition, nulls);
    }
    return switch (call.getKind()) {
      case AND, IS_TRUE -> call.getOperands().stream().anyMatch(each -> rejects(each, nulls));
      case OR -> call.getOperands().stream().allMatch(each -> rejects(each, nulls));
      case IS_NOT_NULL -> isNull(call.getOperands().get(0), nulls);
      default -> isNull(call, nulls);
    };
  }

  private static boolean isNull(RexNode value, Set<Variable> nulls) {
    if (!(value instanceof RexCall call)) {
      return nulls.contains(value) || RexLiteral.isNullLiteral(value);
    }
    List<RexNode> operands = call.getOperands();
    if (call.isA(SqlKind.CASE)) {
      for (int i = 1; i < operands.size(); i += 2) {
        if (!rejects(operands.get(i - 1), nulls) && !isNull(operands.get(i), nulls)) {
          return false;
        }
      }
      return isNull(operands.get(operands.size() - 1), nulls);
    }
    if (call.getOperator().getName().equals("in")) {
      return isNull(operands.get(0), nulls);
    }
    return isStrict(call) && operands.stream().anyMatch(each -> isNull(each, nulls));
  }

  /** Whether the result is NULL exactly if an operand is. */
  private static boolean isStrict(RexCall call) {
    return Strong.policy(call) == Strong.Policy.ANY;
  }

  private static List<RexNode> results(RexCall searchedCase) {
    List<RexNode> operands = searchedCase.getOperands();
    List<RexNode> results = new ArrayList<>(List.of(operands.get(operands.size() - 1)));
    for (int i = 1; i < operands.size(); i += 2) {
      results.add(operands.get(i));
    }
    return results;
  }
}
