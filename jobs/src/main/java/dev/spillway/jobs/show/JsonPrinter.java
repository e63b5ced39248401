package dev.spillway.jobs.show;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import dev.spillway.rows.Column;
import dev.spillway.rows.ColumnType;
import java.io.PrintWriter;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An array with an object on each line. Numbers keep all their digits. */
final class JsonPrinter implements RowPrinter {
  private final PrintWriter out;
  private List<Column> columns = List.of();
  private boolean empty = true;

  JsonPrinter(PrintWriter out) {
    this.out = out;
  }

  @Override
  public void begin(List<Column> viewColumns) {
    columns = viewColumns;
    out.write('[');
  }

  @Override
  public void row(List<@Nullable String> cells) {
    out.write(empty ? "\n  {" : ",\n  {");
    empty = false;
    for (int i = 0; i < cells.size(); i++) {
      String cell = cells.get(i);
      out.write(i == 0 ? "" : ", ");
      writeString(columns.get(i).name());
      out.write(": ");
      if (cell == null || isLiteral(columns.get(i), cell)) {
        out.write(String.valueOf(cell));
      } else {
        writeString(cell);
      }
    }
    out.write('}');
  }

  @Override
  public void end() {
    out.write(empty ? "]\n" : "\n]\n");
  }

  /** JSON has no number for NaN and the infinities. */
  private static boolean isLiteral(Column column, String cell) {
    return column.type().kind() == ColumnType.Kind.BOOLEAN
        || (RowPrinter.isNumber(column) && Character.isDigit(cell.charAt(cell.length() - 1)));
  }

  private void writeString(String text) {
    out.write('"');
    out.write(JsonStringEncoder.getInstance().quoteAsString(text));
    out.write('"');
  }
}
