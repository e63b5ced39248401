package dev.spillway.jobs.show;

import dev.spillway.rows.Column;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** RFC 4180 with a header. NULL is an empty field, and the empty string is {@code ""}. */
record CsvPrinter(PrintWriter out) implements RowPrinter {
  @Override
  public void begin(List<Column> columns) {
    row(new ArrayList<>(columns.stream().map(Column::name).toList()));
  }

  @Override
  public void row(List<@Nullable String> cells) {
    String separator = "";
    for (String cell : cells) {
      out.write(separator);
      separator = ",";
      if (cell != null) {
        out.write(needsQuotes(cell) ? '"' + cell.replace("\"", "\"\"") + '"' : cell);
      }
    }
    out.write("\r\n");
  }

  private static boolean needsQuotes(String cell) {
    return cell.isEmpty()
        || cell.chars().anyMatch(c -> c == '"' || c == ',' || c == '\r' || c == '\n');
  }
}
