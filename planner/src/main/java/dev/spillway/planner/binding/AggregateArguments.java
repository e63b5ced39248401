package dev.spillway.planner.binding;

import dev.spillway.planner.algebra.Ordering;
import dev.spillway.planner.algebra.Scalars;
import dev.spillway.planner.algebra.Totals;
import dev.spillway.planner.algebra.Variable;
import dev.spillway.planner.syntax.Expression;
import dev.spillway.planner.syntax.SqlMistake;
import java.util.List;
import java.util.Set;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexNode;

/** What an aggregate takes and gives, whether over a group or over a window. */
final class AggregateArguments {
  private AggregateArguments() {}

  /** One value, which is TRUE for {@code *} and NULL in the rows that FILTER rejects. */
  static RexNode bind(Expression.Call call, ExpressionBinder binder) {
    List<Expression> arguments = call.arguments();
    if (arguments.size() != 1) {
      throw new SqlMistake(
          call.span(),
          "gives " + call.name() + "() " + arguments.size() + " arguments",
          "Give it one, as in count(*) or sum(price).");
    }
    boolean countsRows =
        call.name().equals("count")
            && arguments.get(0) instanceof Expression.Star star
            && star.qualifier().isEmpty();
    RexNode value = countsRows ? Scalars.TRUE : binder.column(arguments.get(0));
    return call.filter() == null ? value : Scalars.when(binder.condition(call.filter()), value);
  }

  static RelDataType resultType(Expression.Call call, RexNode argument) {
    return ExpressionBinder.at(
            call.span(),
            () -> {
              if (Totals.supports(call.name())) {
                return new Totals(Set.of()).add(call.name(), argument);
              }
              Scalars.sortKey(List.of(new Ordering.Field((Variable) argument, false, false)));
              return argument;
            })
        .getType();
  }
}
