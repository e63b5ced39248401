package dev.spillway.operators.fold;

import dev.spillway.rows.Fields;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowWriter;
import dev.spillway.rows.SpillwayException;
import dev.spillway.rows.Upserts;
import org.jspecify.annotations.Nullable;

/**
 * Applies a key's {@link Upserts}, which their stamps have sorted into the order they were made.
 */
final class UpsertFold implements Fold {
  private final String name;
  private final RowWriter before = new RowWriter();

  UpsertFold(String name) {
    this.name = name;
  }

  @Override
  public boolean apply(
      @Nullable RowCursor old, RowCursor changes, long truncatedAt, RowWriter result) {
    int keyLength = result.length();
    boolean exists = old != null;
    if (old != null) {
      result.writeFields(old.bytes(), old.offset() + keyLength, old.length() - keyLength);
    }
    while (changes.next()) {
      byte[] row = changes.bytes();
      int stamp = changes.offset() + keyLength;
      if (Upserts.sequence(row, stamp) < truncatedAt) {
        continue;
      }
      int values = Fields.next(row, stamp);
      int end = changes.offset() + changes.length();
      if (!keepsValues(row, values, end)) {
        result.truncate(keyLength).writeFields(row, values, end - values);
      } else if (exists) {
        before.reset().writeFields(result.bytes(), keyLength, result.length() - keyLength);
        overlay(row, values, end, result.truncate(keyLength));
      } else {
        throw SpillwayException.failure(
            name
                + ": an update leaves a column unchanged in a row that was never read.\n"
                + "The state no longer matches the source; start afresh with --reset.",
            null);
      }
      exists = !Upserts.isDelete(row, stamp);
    }
    return exists;
  }

  private static boolean keepsValues(byte[] row, int values, int end) {
    for (int field = values; field < end; field = Fields.next(row, field)) {
      if (Fields.isUnchanged(row, field)) {
        return true;
      }
    }
    return false;
  }

  private void overlay(byte[] row, int values, int end, RowWriter result) {
    int oldField = 0;
    for (int field = values; field < end; field = Fields.next(row, field)) {
      int oldEnd = Fields.next(before.bytes(), oldField);
      if (Fields.isUnchanged(row, field)) {
        result.writeFields(before.bytes(), oldField, oldEnd - oldField);
      } else {
        result.writeFields(row, field, Fields.next(row, field) - field);
      }
      oldField = oldEnd;
    }
  }
}
