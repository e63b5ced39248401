package dev.spillway.planner.syntax;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** An item of a FROM clause. */
public sealed interface From {
  record Table(List<Identifier> name, Span span) implements From {}

  record Subquery(Query query, boolean lateral) implements From {}

  record Aliased(From from, Identifier alias, List<Identifier> columns) implements From {}

  record Join(
      Kind kind,
      From left,
      From right,
      @Nullable Expression on,
      List<Identifier> using,
      boolean natural,
      Span span)
      implements From {}

  enum Kind {
    INNER,
    LEFT,
    RIGHT,
    FULL
  }
}
