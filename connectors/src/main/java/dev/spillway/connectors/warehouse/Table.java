package dev.spillway.connectors.warehouse;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A table as the warehouse's catalog describes it.
 *
 * @param sql its full name in a statement
 */
record Table(
    String name,
    String sql,
    List<TableColumn> columns,
    @Nullable String comment,
    Set<Trait> traits) {

  enum Trait {
    /** A view, sequence or the like. */
    NOT_A_TABLE,
    /** It has grants, indexes or dependents that dropping it would lose. */
    CUSTOMIZED,
    /** It has the index through which Spillway finds rows. */
    INDEXED
  }

  boolean is(Trait trait) {
    return traits.contains(trait);
  }

  @Nullable TableColumn column(String columnName, Dialect dialect) {
    String identity = dialect.identity(columnName);
    return columns.stream()
        .filter(column -> dialect.identity(column.name()).equals(identity))
        .findFirst()
        .orElse(null);
  }
}
