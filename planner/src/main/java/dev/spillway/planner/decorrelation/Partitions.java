package dev.spillway.planner.decorrelation;

import dev.spillway.planner.algebra.Lists;
import dev.spillway.planner.algebra.Relation;
import dev.spillway.planner.algebra.Relation.Aggregate;
import dev.spillway.planner.algebra.Relation.Project;
import dev.spillway.planner.algebra.Top;
import dev.spillway.planner.algebra.Variable;
import dev.spillway.planner.algebra.Windowed;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.calcite.rex.RexNode;

/** Makes an operator work on the rows of each outer value separately. */
final class Partitions {
  private Partitions() {}

  /** An aggregate without GROUP BY loses its row for outer values that have no input. */
  static Decorrelated apply(Relation operator, Decorrelated input) {
    List<Variable> keys = input.keys();
    Relation rows = input.rows();
    if (operator instanceof Project project) {
      Map<Variable, RexNode> values = new LinkedHashMap<>(project.values());
      values.putAll(Lists.identity(keys));
      return input.with(new Project(rows, values));
    } else if (operator instanceof Aggregate aggregate) {
      return input.with(
          Aggregate.grouped(rows, Lists.concat(keys, aggregate.keys()), aggregate.calls()));
    } else if (operator instanceof Top top) {
      return input.with(top.with(rows, top.ordering().within(keys)));
    } else if (operator instanceof Windowed windowed) {
      return input.with(windowed.with(rows, windowed.ordering().within(keys)));
    }
    return input.with(operator.mapInputs(unused -> rows));
  }
}
