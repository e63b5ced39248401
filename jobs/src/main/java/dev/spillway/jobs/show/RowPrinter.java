package dev.spillway.jobs.show;

import dev.spillway.rows.Column;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Prints the rows of one view, given as text with null for NULL. */
interface RowPrinter {
  void begin(List<Column> columns);

  void row(List<@Nullable String> cells);

  default void end() {}

  static boolean isNumber(Column column) {
    return switch (column.type().kind()) {
      case SMALLINT, INTEGER, BIGINT, REAL, DOUBLE, DECIMAL, NUMERIC -> true;
      default -> false;
    };
  }
}
