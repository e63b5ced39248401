package dev.spillway.planner.algebra;

import java.util.List;

/**
 * A view on its way to a plan.
 *
 * @param columns of the result, in the order of {@code names}
 */
public record View(Shared result, List<String> names, List<Variable> columns) {
  public String name() {
    return result.name();
  }
}
