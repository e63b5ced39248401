package dev.spillway.planner.binding;

import dev.spillway.planner.algebra.Scalars;
import dev.spillway.planner.syntax.Expression;
import dev.spillway.planner.syntax.Expression.Operator;
import dev.spillway.planner.syntax.SqlMistake;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.apache.calcite.rex.RexNode;

/** Binds operators and scalar functions. */
final class Functions {
  private static final Set<String> COMPARISONS =
      Set.of("=", "<>", "<", "<=", ">", ">=", "is distinct from", "is not distinct from");

  private final Function<Expression, RexNode> binder;

  Functions(Function<Expression, RexNode> binder) {
    this.binder = binder;
  }

  static List<Expression> fieldsOf(Expression value) {
    return value instanceof Expression.Row row ? row.operands() : List.of(value);
  }

  /** Compares two rows of the same length; the first fields that differ decide. */
  static RexNode compare(String comparison, List<RexNode> lefts, List<RexNode> rights) {
    int last = lefts.size() - 1;
    RexNode result = Scalars.call(comparison, lefts.get(last), rights.get(last));
    for (int i = last - 1; i >= 0; i--) {
      List<RexNode> pair = List.of(lefts.get(i), rights.get(i));
      result =
          switch (comparison) {
            case "=", "is not distinct from" ->
                Scalars.call("and", Scalars.call(comparison, pair), result);
            case "<>", "is distinct from" ->
                Scalars.call("or", Scalars.call(comparison, pair), result);
            default ->
                Scalars.call(
                    "or",
                    Scalars.call(comparison.substring(0, 1), pair),
                    Scalars.call("and", Scalars.call("=", pair), result));
          };
    }
    return result;
  }

  RexNode operator(Operator operator) {
    String name = operator.name();
    List<Expression> operands = operator.operands();
    if (operands.get(0) instanceof Expression.Row row) {
      if (COMPARISONS.contains(name)) {
        return compareRows(name, row, operands.get(1));
      } else if (name.equals("in")) {
        return Scalars.call(
            "or", operands.stream().skip(1).map(item -> compareRows("=", row, item)).toList());
      } else if (name.endsWith(" null")) {
        return Scalars.call(
            "and", bind(row.operands()).stream().map(each -> Scalars.call(name, each)).toList());
      }
    }
    return Scalars.EXPRESSIONS.written(name, bind(operands));
  }

  RexNode call(Expression.Call call) {
    String name = call.name();
    if (call.window() != null || Calls.isAggregate(name) || name.equals("grouping")) {
      throw new SqlMistake(
          call.span(),
          "calls "
              + name
              + "() where no "
              + (call.window() == null ? "aggregate" : "window function")
              + " can stand",
          "Compute it in a subquery of FROM, and use its column here.");
    }
    if (WindowBinder.FUNCTIONS.contains(name)) {
      throw new SqlMistake(call.span(), "calls " + name + "() without a window", "Add OVER (...).");
    }
    RexNode value = Scalars.EXPRESSIONS.written(name, bind(call.arguments()));
    if (call.distinct() || call.filter() != null) {
      throw new SqlMistake(
          call.span(),
          "gives DISTINCT or FILTER to " + name + "(), which is no aggregate",
          "Leave it out.");
    }
    return value;
  }

  private RexNode compareRows(String comparison, Expression left, Expression right) {
    if (right instanceof Expression.Scalar) {
      throw SqlMistake.unsupported(
          right.span(), "a subquery of several columns as one value", "Use IN in place of =.");
    }
    if (fieldsOf(left).size() != fieldsOf(right).size()) {
      throw new SqlMistake(
          left.span().to(right.span()),
          "compares rows of different lengths",
          "Give both the same number of values.");
    }
    return compare(comparison, bind(fieldsOf(left)), bind(fieldsOf(right)));
  }

  private List<RexNode> bind(List<Expression> expressions) {
    List<RexNode> values = new ArrayList<>();
    for (Expression expression : expressions) {
      values.add(binder.apply(expression));
    }
    return values;
  }
}
