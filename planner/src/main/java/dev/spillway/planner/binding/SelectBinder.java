package dev.spillway.planner.binding;

import static dev.spillway.planner.algebra.Lists.concat;

import dev.spillway.planner.algebra.Definitions;
import dev.spillway.planner.algebra.Ordering;
import dev.spillway.planner.algebra.Relation;
import dev.spillway.planner.algebra.Scalars;
import dev.spillway.planner.algebra.Top;
import dev.spillway.planner.algebra.Variable;
import dev.spillway.planner.syntax.Expression;
import dev.spillway.planner.syntax.From;
import dev.spillway.planner.syntax.Query;
import dev.spillway.planner.syntax.SqlMistake;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.rex.RexNode;

/** Binds one SELECT, clause by clause in the order in which SQL applies them. */
final class SelectBinder {
  private final QueryBinder queries;
  private final Query.Select select;
  private final OrderBy orderBy;
  private final Scope scope;
  private final ExpressionBinder binder;
  private final List<String> names = new ArrayList<>();
  private final List<Expression> items = new ArrayList<>();

  SelectBinder(QueryBinder queries, Query.Select select, OrderBy orderBy, Scope outer) {
    this.queries = queries;
    this.select = select;
    this.orderBy = orderBy;
    FromBinder.Source source = new FromBinder(queries, outer).bind(select.from());
    scope = source.within(outer);
    binder = new ExpressionBinder(queries, scope, source.rows());
  }

  Result bind() {
    refuseBorrowedOrder();
    if (select.where() != null) {
      binder.filter(select.where());
    }
    select.items().forEach(this::addItem);

    Calls calls = new Calls(select.windows());
    items.forEach(calls::collect);
    concat(orderBy.expressions(), select.distinctOn()).stream()
        .filter(item -> !isSelectedName(item))
        .forEach(calls::collect);
    if (select.having() != null) {
      calls.collect(select.having());
    }
    if (!select.groupingSets().isEmpty()
        || select.having() != null
        || !calls.aggregates.isEmpty()) {
      List<List<Expression>> sets =
          select.groupingSets().stream()
              .map(set -> set.stream().map(this::groupItem).toList())
              .toList();
      new Grouping(queries, binder).group(sets.isEmpty() ? List.of(List.of()) : sets, calls);
    }
    if (select.having() != null) {
      binder.filter(select.having());
    }
    new WindowBinder(queries.variables, binder).bind(calls);
    List<RexNode> values = items.stream().map(binder::value).toList();
    return finish(Result.of(binder.rows(), names, values).fields());
  }

  private Result finish(List<Field> fields) {
    List<OrderBy.Key> order = orderBy.bind(item -> OrderBy.resolve(item, fields, binder::value));
    List<RexNode> distinctOn =
        select.distinctOn().stream()
            .map(item -> OrderBy.resolve(item, fields, binder::value))
            .toList();
    Result result = new Result(binder.rows(), fields);
    if (select.distinct()) {
      return distinct(result, order);
    }
    Relation rows = result.rows();
    if (!distinctOn.isEmpty()) {
      Definitions definitions = new Definitions(queries.variables);
      List<Variable> partition =
          definitions.defineAll(distinctOn.stream().map(Scalars::settled).toList());
      List<OrderBy.Key> within =
          order.stream().filter(key -> !distinctOn.contains(key.value())).toList();
      Ordering ordering = new Ordering(partition, OrderBy.fields(within, definitions));
      rows = Top.first(definitions.over(rows), ordering);
    }
    return new Result(orderBy.limit(rows, order, queries.variables), fields);
  }

  private Result distinct(Result all, List<OrderBy.Key> order) {
    Result computed = all.computed(queries.variables);
    List<OrderBy.Key> keys = new ArrayList<>();
    for (OrderBy.Key key : order) {
      int index = all.values().indexOf(key.value());
      if (index < 0) {
        throw new SqlMistake(
            key.item().value().span(),
            "orders a SELECT DISTINCT by a value that it does not select",
            "Select the value too, or use DISTINCT ON.");
      }
      keys.add(new OrderBy.Key(computed.values().get(index), key.item()));
    }
    Relation rows = Relation.Aggregate.distinct(computed.rows(), computed.rows().columns());
    return new Result(orderBy.limit(rows, keys, queries.variables), computed.fields());
  }

  private void addItem(Query.Item item) {
    if (item.value() instanceof Expression.Star star) {
      for (Field field : scope.expand(star)) {
        Expression column = new Expression.Name(List.of(), star.span());
        binder.define(column, field.value());
        names.add(field.name());
        items.add(column);
      }
    } else {
      names.add(item.alias() == null ? ColumnNames.of(item.value(), scope) : item.alias().text());
      items.add(item.value());
    }
  }

  private boolean isSelectedName(Expression item) {
    return item instanceof Expression.Name name
        && name.parts().size() == 1
        && names.stream().anyMatch(name.parts().get(0)::matches);
  }

  /** In GROUP BY, a bare name is a selected column only if the tables have none of that name. */
  private Expression groupItem(Expression item) {
    int index = OrderBy.position(item, items.size());
    if (item instanceof Expression.Name name
        && name.parts().size() == 1
        && !scope.hasField(name.parts().get(0))) {
      List<String> found = name.parts().get(0).find(names, each -> each);
      index = found.size() == 1 ? names.indexOf(found.get(0)) : -1;
    }
    return index < 0 ? item : items.get(index);
  }

  /** PostgreSQL happens to keep a subquery's order for such a LIMIT, and queries count on it. */
  private void refuseBorrowedOrder() {
    From from = select.from().size() == 1 ? select.from().get(0) : null;
    if (orderBy.limits()
        && orderBy.expressions().isEmpty()
        && (from instanceof From.Aliased aliased ? aliased.from() : from)
            instanceof From.Subquery subquery
        && subquery.query() instanceof Query.Sorted sorted
        && !sorted.order().isEmpty()) {
      throw new SqlMistake(
          orderBy.span(),
          "limits rows by the order of a subquery, which is not kept",
          "Put an ORDER BY next to the LIMIT.");
    }
  }
}
