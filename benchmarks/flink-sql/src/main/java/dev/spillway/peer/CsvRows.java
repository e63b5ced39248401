package dev.spillway.peer;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.Arrays;
import org.apache.flink.table.data.DecimalData;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.types.logical.DecimalType;
import org.apache.flink.table.types.logical.LogicalType;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.types.RowKind;
import org.jspecify.annotations.Nullable;

/**
 * Parses a generated change file from its bytes, converting only the columns that the query uses.
 *
 * <p>It trusts the generator: a header, then one row a line led by I or D, no NULL, no quote inside
 * a value, and decimals with all their digits. That spares the peer the cost of a general parser.
 */
final class CsvRows implements Closeable {
  private static final int LONGEST_LINE = 4096;

  private final InputStream in;
  private final LogicalType[] types;
  private final int[] fieldOfColumn;
  private final int fields;
  private final byte[] buffer = new byte[1 << 18];
  private int position;
  private int limit;

  CsvRows(Path file, RowType type, int[] columns) throws IOException {
    in = Files.newInputStream(file);
    types = type.getChildren().toArray(LogicalType[]::new);
    fields = columns.length;
    fieldOfColumn = new int[Arrays.stream(columns).max().orElse(-1) + 1];
    Arrays.fill(fieldOfColumn, -1);
    for (int field = 0; field < fields; field++) {
      fieldOfColumn[columns[field]] = field;
    }
    refill();
    skipLine();
  }

  @Nullable RowData next() throws IOException {
    if (limit - position < LONGEST_LINE) {
      refill();
    }
    if (position == limit) {
      return null;
    }
    RowKind kind = buffer[position++] == 'D' ? RowKind.DELETE : RowKind.INSERT;
    GenericRowData row = new GenericRowData(kind, fields);
    for (int column = 0; column < fieldOfColumn.length; column++) {
      boolean quoted = buffer[position + 1] == '"';
      int start = position + (quoted ? 2 : 1);
      byte closing = (byte) (quoted ? '"' : ',');
      int end = start;
      while (buffer[end] != closing && buffer[end] != '\n') {
        end++;
      }
      position = quoted ? end + 1 : end;
      if (fieldOfColumn[column] >= 0) {
        row.setField(fieldOfColumn[column], value(types[column], start, end));
      }
    }
    skipLine();
    return row;
  }

  private Object value(LogicalType type, int start, int end) {
    return switch (type.getTypeRoot()) {
      case BIGINT -> Long.valueOf(digits(start, end));
      case INTEGER -> Integer.valueOf((int) digits(start, end));
      case DECIMAL -> {
        DecimalType decimal = (DecimalType) type;
        yield DecimalData.fromUnscaledLong(
            digits(start, end), decimal.getPrecision(), decimal.getScale());
      }
      case DATE -> {
        int year = (int) digits(start, start + 4);
        int month = (int) digits(start + 5, start + 7);
        int day = (int) digits(start + 8, end);
        yield Integer.valueOf((int) LocalDate.of(year, month, day).toEpochDay());
      }
      case VARCHAR -> StringData.fromBytes(Arrays.copyOfRange(buffer, start, end));
      default -> throw new IllegalArgumentException("The peer does not read " + type + ".");
    };
  }

  /** The number that the digits spell, without regard to a decimal point. */
  private long digits(int start, int end) {
    long number = 0;
    for (int i = start; i < end; i++) {
      if (buffer[i] >= '0') {
        number = number * 10 + buffer[i] - '0';
      }
    }
    return buffer[start] == '-' ? -number : number;
  }

  private void skipLine() {
    while (buffer[position] != '\n') {
      position++;
    }
    position++;
  }

  private void refill() throws IOException {
    int kept = limit - position;
    System.arraycopy(buffer, position, buffer, 0, kept);
    position = 0;
    limit = kept + in.readNBytes(buffer, kept, buffer.length - kept);
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
