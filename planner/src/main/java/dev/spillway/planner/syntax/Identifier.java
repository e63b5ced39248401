package dev.spillway.planner.syntax;

import java.util.List;
import java.util.function.Function;

/**
 * A name in the SQL.
 *
 * @param text in lower case unless it was quoted
 */
public record Identifier(String text, boolean quoted, Span span) {
  /** The candidates of exactly this name or, if it is unquoted and none is, of it in any case. */
  public <T> List<T> find(List<T> candidates, Function<T, String> nameOf) {
    List<T> exact = candidates.stream().filter(each -> text.equals(nameOf.apply(each))).toList();
    return quoted || !exact.isEmpty()
        ? exact
        : candidates.stream().filter(each -> text.equalsIgnoreCase(nameOf.apply(each))).toList();
  }

  public boolean matches(String name) {
    return quoted ? text.equals(name) : text.equalsIgnoreCase(name);
  }
}
