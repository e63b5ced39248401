package dev.spillway.planner.binding;

import dev.spillway.planner.algebra.Totals;
import dev.spillway.planner.syntax.Expression;
import dev.spillway.planner.syntax.Expression.Call;
import dev.spillway.planner.syntax.Identifier;
import dev.spillway.planner.syntax.Query.NamedWindow;
import dev.spillway.planner.syntax.SqlMistake;
import dev.spillway.planner.syntax.Window;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;

/** The aggregate and window calls of a SELECT, which are computed before the values around them. */
final class Calls {
  /** A call with its window spelled out. */
  record Over(Call call, Window window) {}

  final List<Call> aggregates = new ArrayList<>();
  final List<Call> groupings = new ArrayList<>();
  final List<Over> windows = new ArrayList<>();

  /** The columns that are named outside any aggregate. */
  final List<Expression.Name> bareNames = new ArrayList<>();

  private final List<NamedWindow> named;
  private final Set<Expression> seen = Collections.newSetFromMap(new IdentityHashMap<>());

  Calls(List<NamedWindow> named) {
    this.named = named;
  }

  static boolean isAggregate(String function) {
    return function.equals("min") || function.equals("max") || Totals.supports(function);
  }

  void collect(Expression expression) {
    if (!seen.add(expression)) {
      return;
    }
    if (expression instanceof Expression.Name name) {
      bareNames.add(name);
    } else if (expression instanceof Call call) {
      if (call.window() != null) {
        Window window = spelledOut(call.window(), named);
        windows.add(new Over(call, window));
        window.partition().forEach(this::collect);
        window.order().forEach(item -> collect(item.value()));
      } else if (isAggregate(call.name()) || call.name().equals("grouping")) {
        (isAggregate(call.name()) ? aggregates : groupings).add(call);
        return;
      }
    }
    expression.operands().forEach(this::collect);
  }

  private static Window spelledOut(Window window, List<NamedWindow> visible) {
    Identifier name = window.base();
    if (name == null) {
      return window;
    }
    for (int i = 0; i < visible.size(); i++) {
      if (name.matches(visible.get(i).name().text())) {
        Window base = spelledOut(visible.get(i).window(), visible.subList(0, i));
        if (!window.partition().isEmpty()
            || (!window.order().isEmpty() && !base.order().isEmpty())) {
          throw new SqlMistake(
              name.span(),
              "overrides a clause of window \"" + name.text() + '"',
              "Write the window out in full.");
        }
        return new Window(
            null,
            base.partition(),
            window.order().isEmpty() ? base.order() : window.order(),
            window.frame() == null ? base.frame() : window.frame());
      }
    }
    throw new SqlMistake(
        name.span(),
        "names window \"" + name.text() + "\", which is not defined",
        "Define it in a WINDOW clause, before any window that extends it.");
  }
}
