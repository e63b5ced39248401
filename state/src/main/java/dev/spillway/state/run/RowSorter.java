package dev.spillway.state.run;

import dev.spillway.rows.Fields;
import dev.spillway.rows.RowBuffer;
import dev.spillway.rows.RowHash;
import it.unimi.dsi.fastutil.longs.LongArrays;
import it.unimi.dsi.fastutil.longs.LongComparator;
import java.util.Arrays;

/** Sorts and consolidates a buffer of rows into a run. */
final class RowSorter {
  /** What sorting needs for each row, beside the row. */
  static final int BYTES_PER_ROW = 16;

  private static final int RADIX_BITS = 11;
  private static final int RADIX_FROM_ROWS = 400;

  private RowSorter() {}

  static Run sort(RowBuffer rows, int keyFields, RunWriter writer) {
    RowBuffer.Cursor left = rows.cursor();
    RowBuffer.Cursor right = rows.cursor();
    LongComparator byBytes =
        (one, other) -> {
          left.moveTo((int) one);
          right.moveTo((int) other);
          return left.compareRow(right);
        };
    long[] entries = sortByHash(hashesAndOffsets(rows, keyFields));
    int from = 0;
    while (from < entries.length) {
      int hash = (int) (entries[from] >> 32);
      int to = from + 1;
      while (to < entries.length && (int) (entries[to] >> 32) == hash) {
        to++;
      }
      if (to - from > 1) {
        LongArrays.quickSort(entries, from, to, byBytes);
      }
      while (from < to) {
        left.moveTo((int) entries[from++]);
        long weight = left.weight();
        for (; from < to; from++) {
          right.moveTo((int) entries[from]);
          if (left.compareRow(right) != 0) {
            break;
          }
          weight = Math.addExact(weight, right.weight());
        }
        if (weight != 0) {
          writer.add(hash, left.bytes(), left.offset(), left.length(), weight);
        }
      }
    }
    return writer.finish();
  }

  private static long[] hashesAndOffsets(RowBuffer rows, int keyFields) {
    long[] entries = new long[rows.rows()];
    RowBuffer.Cursor row = rows.cursor();
    for (int i = 0; i < entries.length; i++) {
      int entry = row.position();
      row.next();
      int keyLength = Fields.keyLength(row.bytes(), row.offset(), row.length(), keyFields);
      entries[i] = RowHash.of(row.bytes(), row.offset(), keyLength) << 32 | entry;
    }
    return entries;
  }

  private static long[] sortByHash(long[] entries) {
    if (entries.length < RADIX_FROM_ROWS) {
      Arrays.sort(entries);
      return entries;
    }
    long[] source = entries;
    long[] target = new long[entries.length];
    int[] starts = new int[(1 << RADIX_BITS) + 1];
    for (int shift = 32; shift < 64; shift += RADIX_BITS) {
      Arrays.fill(starts, 0);
      for (long entry : source) {
        starts[digit(entry, shift) + 1]++;
      }
      for (int digit = 1; digit < starts.length; digit++) {
        starts[digit] += starts[digit - 1];
      }
      for (long entry : source) {
        target[starts[digit(entry, shift)]++] = entry;
      }
      long[] sorted = target;
      target = source;
      source = sorted;
    }
    return source;
  }

  /** Flips the sign bit, because hashes are ordered as signed numbers. */
  private static int digit(long entry, int shift) {
    return (int) ((entry ^ Long.MIN_VALUE) >>> shift) & ((1 << RADIX_BITS) - 1);
  }
}
