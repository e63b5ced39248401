package dev.spillway.planner.algebra;

import java.util.Collection;
import java.util.List;
import java.util.Set;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;
import org.jspecify.annotations.Nullable;

/**
 * A condition that two values are equal, converted so that their bytes are.
 *
 * @param nullsMatch as in IS NOT DISTINCT FROM
 */
public record Equality(RexNode left, RexNode right, boolean nullsMatch) {
  /** Null unless the condition is an equality. */
  public static @Nullable Equality of(RexNode condition) {
    if (!condition.isA(SqlKind.EQUALS) && !condition.isA(SqlKind.IS_NOT_DISTINCT_FROM)) {
      return null;
    }
    List<RexNode> sides = Scalars.KEYS.forEquality(((RexCall) condition).getOperands());
    return new Equality(sides.get(0), sides.get(1), !condition.isA(SqlKind.EQUALS));
  }

  /** Null unless one side, which becomes the left, reads only these columns and the other none. */
  public static @Nullable Equality across(RexNode condition, Set<Variable> leftColumns) {
    Equality equality = of(condition);
    if (equality == null || equality.separates(leftColumns)) {
      return equality;
    }
    Equality swapped = new Equality(equality.right, equality.left, equality.nullsMatch);
    return swapped.separates(leftColumns) ? swapped : null;
  }

  /** Conditions that the values in the same places are equal or both NULL. */
  public static List<RexNode> same(
      Collection<? extends RexNode> lefts, Collection<? extends RexNode> rights) {
    var others = rights.iterator();
    return lefts.stream().map(left -> new Equality(left, others.next(), true).condition()).toList();
  }

  public RexNode condition() {
    return Scalars.call(nullsMatch ? "is not distinct from" : "=", left, right);
  }

  private boolean separates(Set<Variable> leftColumns) {
    Set<Variable> lefts = Scalars.variables(left);
    Set<Variable> rights = Scalars.variables(right);
    return !lefts.isEmpty()
        && !rights.isEmpty()
        && leftColumns.containsAll(lefts)
        && rights.stream().noneMatch(leftColumns::contains);
  }
}
