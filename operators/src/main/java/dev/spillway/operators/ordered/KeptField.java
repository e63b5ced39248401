package dev.spillway.operators.ordered;

import dev.spillway.rows.Fields;
import dev.spillway.rows.RowWriter;
import java.util.Arrays;

/** A copy of one field, which outlives the cursor step that showed it. */
final class KeptField {
  private static final byte[] NOTHING = new byte[0];

  private byte[] bytes = NOTHING;
  private int length;

  KeptField keep(byte[] row, int field) {
    length = Fields.next(row, field) - field;
    if (length > bytes.length) {
      bytes = new byte[length];
    }
    System.arraycopy(row, field, bytes, 0, length);
    return this;
  }

  /** Compares as unsigned bytes. Before the first {@link #keep} this is less than any field. */
  int compareTo(byte[] row, int field) {
    return Arrays.compareUnsigned(bytes, 0, length, row, field, Fields.next(row, field));
  }

  void writeTo(RowWriter out) {
    out.writeFields(bytes, 0, length);
  }
}
