package dev.spillway.connectors.warehouse;

import dev.spillway.rows.ColumnType;
import java.util.Optional;

/** How a kind of warehouse spells names, types and expressions. */
interface Dialect {
  /** Two names mean the same table, or column, if this makes them equal. */
  String identity(String name);

  /** Why a table cannot have this column, if it cannot. */
  Optional<String> objection(String columnName, int position);

  /** The type of a new column, spelled as the catalog reports it. */
  String declare(ColumnType type);

  /** Whether a column that Spillway declared for {@code type} can have this type now. */
  boolean isDeclaredFor(ColumnType type, String sqlType);

  /** A value of one column, made ready to be assigned to another. It is never cut short. */
  String convert(String value, TableColumn from, TableColumn to);

  /** A form of a value that equals only that of the very same value. */
  String exactForm(String value);

  /** A value as text that {@code ValueParser} reads. */
  String text(String value, TableColumn column);

  /** An item of a select list that repeats its row {@code count} times. */
  String repeat(String count);
}
