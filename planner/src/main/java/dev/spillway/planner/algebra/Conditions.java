package dev.spillway.planner.algebra;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;

/** Takes conditions apart, in places where NULL and false both reject a row. */
public final class Conditions {
  private Conditions() {}

  /** The parts that must all be true. */
  public static List<RexNode> conjuncts(Collection<RexNode> conditions) {
    Set<RexNode> parts = new LinkedHashSet<>();
    conditions.forEach(condition -> split(condition, parts));
    return List.copyOf(parts);
  }

  /** For each OR among the conditions, what it demands of these columns alone. */
  public static List<RexNode> implied(List<RexNode> conditions, Set<Variable> columns) {
    List<RexNode> implied = new ArrayList<>();
    for (RexNode condition : conditions) {
      if (condition.isA(SqlKind.OR) && !Scalars.readsOnly(condition, columns)) {
        List<List<RexNode>> cases = cases((RexCall) condition);
        cases.forEach(
            parts -> parts.removeIf(p -> !Scalars.readsOnly(p, columns) || Scalars.mayFail(p)));
        if (!cases.isEmpty() && cases.stream().noneMatch(List::isEmpty)) {
          implied.add(any(cases));
        }
      }
    }
    return implied;
  }

  private static void split(RexNode condition, Set<RexNode> parts) {
    RexNode part = condition.isA(SqlKind.NOT) ? negate(Scalars.operand(condition, 0)) : condition;
    if (part.isA(SqlKind.AND) || part.isA(SqlKind.IS_TRUE)) {
      ((RexCall) part).getOperands().forEach(operand -> split(operand, parts));
    } else if (part.isA(SqlKind.OR)) {
      factor(cases((RexCall) part), parts);
    } else if (!isAlwaysTrue(part)) {
      parts.add(part);
    }
  }

  private static boolean isAlwaysTrue(RexNode condition) {
    return condition.equals(Scalars.TRUE)
        || (condition.isA(SqlKind.IS_NOT_NULL)
            && Scalars.operand(condition, 0).equals(Scalars.TRUE));
  }

  private static RexNode negate(RexNode condition) {
    return switch (condition.getKind()) {
      case NOT -> Scalars.call("is true", Scalars.operand(condition, 0));
      case IS_NULL -> Scalars.call("is not null", Scalars.operand(condition, 0));
      case IS_NOT_NULL -> Scalars.call("is null", Scalars.operand(condition, 0));
      case OR ->
          Scalars.call(
              "and", ((RexCall) condition).getOperands().stream().map(Conditions::negate).toList());
      default -> Scalars.call("not", condition);
    };
  }

  /** The conjuncts of each alternative that can be true. */
  private static List<List<RexNode>> cases(RexCall or) {
    List<List<RexNode>> cases = new ArrayList<>();
    for (RexNode alternative : or.getOperands()) {
      List<RexNode> parts = conjuncts(List.of(alternative));
      if (parts.stream().noneMatch(RexLiteral.class::isInstance)) {
        cases.add(new ArrayList<>(parts));
      }
    }
    return cases;
  }

  /** Turns {@code (a AND b) OR (a AND c)} into {@code a} and {@code b OR c}. */
  private static void factor(List<List<RexNode>> cases, Set<RexNode> parts) {
    if (cases.isEmpty()) {
      parts.add(Scalars.FALSE);
      return;
    }
    List<RexNode> common = new ArrayList<>(cases.get(0));
    cases.forEach(common::retainAll);

    parts.addAll(common);
    cases.forEach(each -> each.removeAll(common));
    if (cases.stream().noneMatch(List::isEmpty)) {
      parts.add(any(cases));
    }
  }

  private static RexNode any(List<List<RexNode>> cases) {
    return Scalars.call(
        "or", cases.stream().map(parts -> Scalars.call("and", parts)).distinct().toList());
  }
}
