package dev.spillway.rows;

/**
 * Changes to a table by its key.
 *
 * <p>An upsert has weight 1 and holds the key's fields, a stamp, and, unless it deletes, the other
 * fields. The stamp is 8 big-endian bytes of sequence number and one byte that says whether it
 * deletes. Between two commits, changes to a key take effect in the order of their numbers, however
 * they arrive, so tables can be decoded in parallel. Numbers are not negative, differ for one key,
 * and may start again when the job does.
 */
public final class Upserts {
  private static final int STAMP_BYTES = 9;
  private static final byte[] BLANK_STAMP = new byte[STAMP_BYTES];

  private Upserts() {}

  /** Follows the key; the other fields follow it. */
  public static void writeReplace(RowWriter row, long sequence) {
    writeStamp(row, sequence, 0);
  }

  /** Follows the key and ends the row. */
  public static void writeDelete(RowWriter row, long sequence) {
    writeStamp(row, sequence, 1);
  }

  public static long sequence(byte[] row, int stamp) {
    return Long.reverseBytes(Fields.getLong(row, stamp + 1));
  }

  public static boolean isDelete(byte[] row, int stamp) {
    return row[stamp + STAMP_BYTES] == 1;
  }

  private static void writeStamp(RowWriter row, long sequence, int deletes) {
    row.writeBytes(BLANK_STAMP, 0, STAMP_BYTES);
    Fields.putLong(row.bytes(), row.length() - STAMP_BYTES, Long.reverseBytes(sequence));
    row.bytes()[row.length() - 1] = (byte) deletes;
  }
}
