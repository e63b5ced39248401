package dev.spillway.planner.syntax;

import dev.spillway.rows.Column;
import java.util.List;

/** A statement of the SQL file. */
public sealed interface Statement {
  record CreateTable(
      List<Identifier> name, List<Column> columns, List<Integer> primaryKey, Span span)
      implements Statement {}

  record CreateView(Query.Named definition) implements Statement {}
}
