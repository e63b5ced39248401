package dev.spillway.planner.decorrelation;

import dev.spillway.planner.algebra.Conditions;
import dev.spillway.planner.algebra.Definitions;
import dev.spillway.planner.algebra.Equality;
import dev.spillway.planner.algebra.Lists;
import dev.spillway.planner.algebra.Relation;
import dev.spillway.planner.algebra.Relation.Filter;
import dev.spillway.planner.algebra.Relation.Join;
import dev.spillway.planner.algebra.Scalars;
import dev.spillway.planner.algebra.Variable;
import dev.spillway.planner.algebra.Variables;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/** Decorrelates a subquery that only equates outer values with its own, by grouping on its own. */
final class KeyPullUp {
  private final Variables variables;
  private final Set<Variable> outer;

  KeyPullUp(Variables variables, Set<Variable> outer) {
    this.variables = variables;
    this.outer = outer;
  }

  /** Null if the subquery uses outer values in any other way. */
  @Nullable Decorrelated pull(Relation relation) {
    if (!FreeVariables.reads(relation, outer)) {
      return new Decorrelated(relation, List.of());
    }
    if (relation instanceof Filter filter) {
      Decorrelated input = pull(filter.input());
      return input == null ? null : filter(input, filter.conditions());
    }
    if (relation instanceof Join join) {
      return join(join);
    }
    if (!(relation instanceof Relation.Unary unary)
        || (relation instanceof Relation.Aggregate aggregate && aggregate.global())
        || relation.expressions().stream().anyMatch(this::readsOuter)) {
      return null;
    }
    Decorrelated input = pull(unary.input());
    return input == null ? null : Partitions.apply(relation, input);
  }

  private @Nullable Decorrelated join(Join join) {
    Decorrelated left = pull(join.left());
    Decorrelated right = pull(join.right());
    if (left == null || right == null) {
      return null;
    }
    List<Equality> links = Lists.concat(left.links(), right.links());
    if (join.kind() == Join.Kind.INNER) {
      Relation pairs = Join.inner(left.rows(), right.rows(), List.of());
      return filter(new Decorrelated(pairs, links), join.conditions());
    }
    boolean onlyKeptSide =
        join.kind() != Join.Kind.FULL
            && right.links().isEmpty()
            && join.conditions().stream().noneMatch(this::readsOuter);
    return onlyKeptSide
        ? left.with(new Join(join.kind(), left.rows(), right.rows(), join.conditions()))
        : null;
  }

  private @Nullable Decorrelated filter(Decorrelated input, List<RexNode> conditions) {
    Definitions definitions = new Definitions(variables);
    List<Equality> links = new ArrayList<>(input.links());
    List<RexNode> own = new ArrayList<>();
    for (RexNode condition : Conditions.conjuncts(conditions)) {
      Equality link = Equality.across(condition, outer);
      if (link != null) {
        links.add(new Equality(link.left(), definitions.define(link.right()), link.nullsMatch()));
      } else if (readsOuter(condition)) {
        return null;
      } else {
        own.add(condition);
      }
    }
    return new Decorrelated(definitions.over(Filter.of(input.rows(), own)), links);
  }

  private boolean readsOuter(RexNode expression) {
    return !Collections.disjoint(Scalars.variables(expression), outer);
  }
}
