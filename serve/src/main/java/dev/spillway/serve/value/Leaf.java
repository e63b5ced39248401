package dev.spillway.serve.value;

import dev.spillway.rows.Fields;
import dev.spillway.rows.RowBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An index's leaf, taken apart into columns as far as its readers ask. Queries that share the leaf
 * share that work, which is most of what a scan costs. One thread points it at many leaves.
 */
public final class Leaf {
  private static final int UNCOUNTED = -1;

  private static final class Column {
    int[] fields = new int[0];
    long[] integers = new long[0];
    boolean allIntegers;
  }

  private final List<Column> columns = new ArrayList<>();
  private RowBuffer rows = new RowBuffer();
  private int count = UNCOUNTED;
  private int[] starts = new int[0];
  private long[] weights = new long[0];
  private int[] nextFields = new int[0];
  private boolean allSingle;
  private int columnsRead;

  public Leaf pointAt(RowBuffer node) {
    rows = node;
    count = UNCOUNTED;
    columnsRead = 0;
    return this;
  }

  /** The weighted rows, which must not change. */
  public RowBuffer rows() {
    return rows;
  }

  /** The number of rows. The methods that take a row's index need this call first. */
  public int count() {
    if (count == UNCOUNTED) {
      findRows();
    }
    return count;
  }

  /** Where a row starts in the bytes of {@link #rows}. */
  public int start(int row) {
    return starts[row];
  }

  public long weight(int row) {
    return weights[row];
  }

  /** Whether every row has the weight 1. */
  public boolean allSingle() {
    return allSingle;
  }

  /** Where each row has its field of this column. */
  public int[] fields(int column) {
    return column(column).fields;
  }

  /** Each row's value in this column, or null if one is NULL or no integer field. */
  public long @Nullable [] integers(int column) {
    Column read = column(column);
    return read.allIntegers ? read.integers : null;
  }

  private void findRows() {
    int found = 0;
    long others = 0;
    for (RowBuffer.Cursor row = rows.cursor(); row.next(); found++) {
      if (found == starts.length) {
        starts = Arrays.copyOf(starts, 2 * found + 64);
        weights = Arrays.copyOf(weights, starts.length);
        nextFields = new int[starts.length];
      }
      starts[found] = row.offset();
      weights[found] = row.weight();
      others |= row.weight() ^ 1;
    }
    System.arraycopy(starts, 0, nextFields, 0, found);
    count = found;
    allSingle = others == 0;
  }

  private Column column(int index) {
    for (; columnsRead <= index; columnsRead++) {
      if (columnsRead == columns.size()) {
        columns.add(new Column());
      }
      readNext(columns.get(columnsRead), count());
    }
    return columns.get(index);
  }

  private void readNext(Column column, int size) {
    if (column.fields.length < size) {
      column.fields = new int[starts.length];
      column.integers = new long[starts.length];
    }
    byte[] bytes = rows.bytes();
    int[] next = nextFields;
    long[] integers = column.integers;
    System.arraycopy(next, 0, column.fields, 0, size);
    boolean all = true;
    for (int row = 0; row < size; row++) {
      int field = next[row];
      if (Fields.isLong(bytes, field)) {
        integers[row] = Fields.readLong(bytes, field);
      } else {
        all = false;
      }
      next[row] = Fields.next(bytes, field);
    }
    column.allIntegers = all;
  }
}
