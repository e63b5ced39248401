package dev.spillway.jobs.show;

import dev.spillway.rows.Column;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Aligned columns for people. Their widths come from the first rows, which are held back. */
final class TablePrinter implements RowPrinter {
  private static final int SAMPLE_ROWS = 1000;
  private static final int SAMPLE_CHARACTERS = 4 << 20;
  private static final int WIDEST_PADDING = 80;

  /** These would break the layout, or be taken by the terminal as commands. */
  private static final Pattern CONTROL = Pattern.compile("\\p{Cc}");

  private final PrintWriter out;
  private final List<List<String>> sample = new ArrayList<>();
  private List<Column> columns = List.of();
  private int[] widths = {};
  private long sampledCharacters;
  private boolean streaming;
  private long rows;

  TablePrinter(PrintWriter out) {
    this.out = out;
  }

  @Override
  public void begin(List<Column> viewColumns) {
    columns = viewColumns;
    widths = new int[columns.size()];
    hold(columns.stream().map(column -> visible(column.name())).toList());
  }

  @Override
  public void row(List<@Nullable String> cells) {
    rows++;
    List<String> line = cells.stream().map(TablePrinter::visible).toList();
    if (streaming) {
      write(line);
      return;
    }
    hold(line);
    if (rows >= SAMPLE_ROWS || sampledCharacters >= SAMPLE_CHARACTERS) {
      release();
    }
  }

  @Override
  public void end() {
    if (!streaming) {
      release();
    }
    out.write("(" + rows + (rows == 1 ? " row)\n" : " rows)\n"));
  }

  private void hold(List<String> line) {
    sample.add(line);
    for (int i = 0; i < widths.length; i++) {
      widths[i] = Math.min(WIDEST_PADDING, Math.max(widths[i], widthOf(line.get(i))));
      sampledCharacters += line.get(i).length();
    }
  }

  private void release() {
    streaming = true;
    write(sample.get(0));
    StringJoiner rule = new StringJoiner("-+-", "", "\n");
    for (int width : widths) {
      rule.add("-".repeat(width));
    }
    out.write(rule.toString());
    sample.stream().skip(1).forEach(this::write);
    sample.clear();
  }

  private void write(List<String> line) {
    StringJoiner text = new StringJoiner(" | ");
    for (int i = 0; i < widths.length; i++) {
      String padding = " ".repeat(Math.max(0, widths[i] - widthOf(line.get(i))));
      text.add(RowPrinter.isNumber(columns.get(i)) ? padding + line.get(i) : line.get(i) + padding);
    }
    out.write(text.toString().stripTrailing() + "\n");
  }

  private static String visible(@Nullable String cell) {
    if (cell == null) {
      return "NULL";
    }
    return CONTROL
        .matcher(cell)
        .replaceAll(control -> Matcher.quoteReplacement(escape(control.group().charAt(0))));
  }

  private static String escape(char control) {
    return switch (control) {
      case '\n' -> "\\n";
      case '\r' -> "\\r";
      case '\t' -> "\\t";
      default -> "\\x%02x".formatted((int) control);
    };
  }

  private static int widthOf(String cell) {
    return cell.codePoints().map(c -> Character.isIdeographic(c) ? 2 : 1).sum();
  }
}
