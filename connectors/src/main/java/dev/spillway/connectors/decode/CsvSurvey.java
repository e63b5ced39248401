package dev.spillway.connectors.decode;

import dev.spillway.connectors.decode.Spelling.DateOrder;
import dev.spillway.connectors.decode.Spelling.DecimalMark;
import dev.spillway.rows.TableSchema;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/**
 * The form of a delimited file, worked out once from its start, so that every piece of the file is
 * read alike. The first value that can be read in only one way settles the order of dates, and the
 * decimal mark; decoders refuse any value that disagrees.
 *
 * @param rowsStart where the first row starts
 */
public record CsvSurvey(CsvLayout layout, Spelling spelling, int rowsStart) {
  /**
   * @param delimiters the candidates, likeliest first
   * @param to the end of a line
   */
  public static CsvSurvey of(
      TableSchema table, Spelling given, String delimiters, byte[] text, int from, int to) {
    CsvHeader header = CsvHeader.find(table, given, delimiters, text, from, to);
    CsvDialect padded = new CsvDialect(header.delimiter(), 1);
    boolean allPadded =
        allRecords(new CsvScanner(padded, text, header.start(), to), CsvSurvey::isPadded);
    CsvDialect dialect = allPadded ? padded : new CsvDialect(header.delimiter(), 0);
    int width = header.names().size();
    boolean trailingDelimiter =
        allRecords(
            new CsvScanner(dialect, text, header.end(), to),
            cells -> cells.count == width + 1 && cells.isBlank(width));
    CsvLayout layout =
        new CsvLayout(
            dialect,
            header.cellOfColumn(),
            header.operationCell(),
            header.namedCells(),
            trailingDelimiter ? width + 1 : width);
    Evidence evidence = new Evidence(table, layout, given);
    allRecords(new CsvScanner(dialect, text, header.end(), to), evidence::wantsMoreAfter);
    Spelling found = given.with(evidence.order, evidence.mark);
    // Semicolons are what spreadsheets write where the comma is the decimal mark.
    return new CsvSurvey(
        layout, header.delimiter() == ';' ? found : found.withPointByDefault(), header.end());
  }

  /** Whether the text holds nothing but white space and delimiters. */
  public static boolean isBlank(String delimiters, byte[] text, int from, int to) {
    for (int at = from; at < to; at++) {
      if (" \t\r\n".indexOf(text[at]) < 0 && delimiters.indexOf(text[at]) < 0) {
        return false;
      }
    }
    return true;
  }

  private static boolean allRecords(CsvScanner scanner, Predicate<Cells> test) {
    try {
      while (scanner.next()) {
        if (!test.test(scanner.cells())) {
          return false;
        }
      }
      return true;
    } catch (BadRecordException cutOffOrLeftToTheDecoder) {
      return true;
    }
  }

  private static boolean isPadded(Cells cells) {
    for (int cell = 1; cell < cells.count; cell++) {
      int before = cells.starts[cell] - (cells.kinds[cell] == Cells.BARE ? 1 : 2);
      if (cells.bytes[before] != ' ' && !cells.isBlank(cell)) {
        return false;
      }
    }
    return true;
  }

  private static final class Evidence {
    private final List<Integer> dateCells = new ArrayList<>();
    private final List<Integer> fractionCells = new ArrayList<>();
    private DateOrder order;
    private DecimalMark mark;

    Evidence(TableSchema table, CsvLayout layout, Spelling given) {
      order = given.dateOrder();
      mark = given.decimalMark();
      for (int column = 0; column < table.columns().size(); column++) {
        int cell = layout.cellOfColumn().get(column);
        if (cell >= 0) {
          switch (table.columns().get(column).type().kind()) {
            case DATE, TIMESTAMP, TIMESTAMPTZ -> dateCells.add(cell);
            case REAL, DOUBLE, DECIMAL, NUMERIC -> fractionCells.add(cell);
            default -> {}
          }
        }
      }
    }

    boolean wantsMoreAfter(Cells cells) {
      for (int i = 0; i < dateCells.size() && order == DateOrder.UNKNOWN; i++) {
        int cell = dateCells.get(i);
        if (cell < cells.count
            && !DateCells.isIso(cells.bytes, cells.starts[cell], cells.ends[cell])) {
          order = DateCells.orderShownBy(cells.text(cell));
        }
      }
      for (int i = 0; i < fractionCells.size() && mark == DecimalMark.UNKNOWN; i++) {
        int cell = fractionCells.get(i);
        if (cell < cells.count
            && NumberCells.hasMark(cells.bytes, cells.starts[cell], cells.ends[cell])) {
          mark = NumberCells.markShownBy(cells.text(cell));
        }
      }
      return (order == DateOrder.UNKNOWN && !dateCells.isEmpty())
          || (mark == DecimalMark.UNKNOWN && !fractionCells.isEmpty());
    }
  }
}
