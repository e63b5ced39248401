package dev.spillway.operators.fold;

import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowWriter;
import org.jspecify.annotations.Nullable;

/** Works out a key's one row from the row it had and its changes. */
interface Fold {
  /**
   * Writes the new row after its key, or returns false if the key has no row now.
   *
   * @param old on the row that the key had
   * @param changes before the first change
   * @param result holds the key
   */
  boolean apply(@Nullable RowCursor old, RowCursor changes, long truncatedAt, RowWriter result);
}
