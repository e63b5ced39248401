package dev.spillway.connectors.warehouse;

import dev.spillway.rows.Column;
import dev.spillway.rows.ColumnType;
import dev.spillway.rows.Fields;
import dev.spillway.rows.RowCursor;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Holds numbers of unbounded precision in DuckDB, which has no such type, without rounding.
 *
 * <p>Rule: the column is a DECIMAL(38, s) whose scale changes when a value would not fit. If no
 * scale holds all its values, it becomes text.
 */
final class DuckDbNumbers {
  private static final int DIGITS = 38;

  private int wholeDigits;
  private int neededScale;

  /** Counts trailing zeros too, so that 12.50 stays 12.50 where there is room. */
  private int writtenScale;

  private DuckDbNumbers() {}

  static boolean isUnbounded(ColumnType type) {
    return type.kind() == ColumnType.Kind.NUMERIC
        || (type.kind() == ColumnType.Kind.DECIMAL
            && (type.precision() == 0
                || type.precision() > DIGITS
                || type.scale() < 0
                || type.scale() > type.precision()));
  }

  static String decimal(int scale) {
    return "DECIMAL(" + DIGITS + "," + scale + ")";
  }

  static int scaleOf(String decimalType) {
    return Integer.parseInt(
        decimalType.substring(decimalType.indexOf(',') + 1, decimalType.length() - 1));
  }

  static BigDecimal read(ColumnType type, byte[] row, int field) {
    return type.kind() == ColumnType.Kind.NUMERIC
        ? Fields.readNumber(row, field)
        : Fields.readDecimal(row, field, type.scale());
  }

  /** The SQL for a decimal's text as {@link #shortestText(BigDecimal)} gives it. */
  static String shortestText(String value) {
    return ("regexp_replace(regexp_replace(CAST(%s AS VARCHAR), '(\\.\\d*[1-9])0+$|\\.0+$', '\\1'),"
            + " '^(-?)(\\.|$)', '\\10\\2')")
        .formatted(value);
  }

  static String shortestText(BigDecimal value) {
    return value.stripTrailingZeros().toPlainString();
  }

  /** Alters the columns that the change would not fit, and says whether there were any. */
  static boolean widen(Session session, Table table, List<Column> columns, Spool change)
      throws SQLException {
    int[] unbounded =
        IntStream.range(0, columns.size())
            .filter(i -> isUnbounded(columns.get(i).type()))
            .filter(i -> !table.columns().get(i).type().equals(DuckDbDialect.TEXT))
            .toArray();
    if (unbounded.length == 0) {
      return false;
    }
    List<DuckDbNumbers> ranges = columns.stream().map(column -> new DuckDbNumbers()).toList();
    for (RowCursor row = change.cursor(); row.next(); ) {
      int field = row.offset();
      int at = 0;
      for (int column : unbounded) {
        field = Fields.skip(row.bytes(), field, column - at);
        at = column;
        if (!Fields.isNull(row.bytes(), field)) {
          ranges.get(column).include(read(columns.get(column).type(), row.bytes(), field));
        }
      }
    }
    boolean altered = false;
    for (int column : unbounded) {
      altered |= ranges.get(column).fit(session, table, table.columns().get(column));
    }
    return altered;
  }

  private void include(BigDecimal value) {
    writtenScale = Math.max(writtenScale, value.scale());
    if (value.signum() != 0) {
      wholeDigits = Math.max(wholeDigits, value.precision() - value.scale());
      if (value.scale() > neededScale) {
        neededScale = Math.max(neededScale, value.stripTrailingZeros().scale());
      }
    }
  }

  private boolean fit(Session session, Table table, TableColumn column) throws SQLException {
    int scale = scaleOf(column.type());
    if (neededScale <= scale && wholeDigits <= DIGITS - scale && (scale > 0 || writtenScale == 0)) {
      return false;
    }
    String name = Sql.quote(column.name());
    session.scan(
        ("SELECT max(length(ltrim(split_part(digits, '.', 1), '-0'))),"
                + " max(length(rtrim(split_part(digits, '.', 2), '0')))"
                + " FROM (SELECT CAST(%s AS VARCHAR) AS digits FROM %s)")
            .formatted(name, table.sql()),
        row -> {
          wholeDigits = Math.max(wholeDigits, row.getInt(1));
          neededScale = Math.max(neededScale, row.getInt(2));
        });
    int best = Math.min(Math.max(scale, writtenScale), DIGITS - wholeDigits);
    if (best == scale && neededScale <= scale) {
      return false;
    }
    String type = best < neededScale ? DuckDbDialect.TEXT : decimal(best);
    session.execute(
        "ALTER TABLE %s ALTER %s TYPE %s USING %s"
            .formatted(table.sql(), name, type, Sql.cast(shortestText(name), type)));
    return true;
  }
}
