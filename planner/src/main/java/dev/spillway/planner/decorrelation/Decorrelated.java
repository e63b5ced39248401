package dev.spillway.planner.decorrelation;

import dev.spillway.planner.algebra.Equality;
import dev.spillway.planner.algebra.Relation;
import dev.spillway.planner.algebra.Variable;
import java.util.List;
import org.apache.calcite.rex.RexNode;

/**
 * A subquery's rows for all outer rows at once.
 *
 * @param links pick the rows of one outer row: each has an outer value on the left, and on the
 *     right a column that was added to the rows
 */
record Decorrelated(Relation rows, List<Equality> links) {
  List<Variable> keys() {
    return links.stream().map(link -> (Variable) link.right()).toList();
  }

  List<RexNode> conditions() {
    return links.stream().map(Equality::condition).toList();
  }

  Decorrelated with(Relation newRows) {
    return new Decorrelated(newRows, links);
  }
}
