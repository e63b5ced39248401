package dev.spillway.operators.partition;

import dev.spillway.operators.StrayDelete;
import dev.spillway.rows.RowCursor;

/** A key's rows with their changes applied. */
final class ChangedRows extends RowCursor {
  private final String name;
  private final RowCursor old;
  private final RowCursor changes;
  private boolean hasOld = true;
  private boolean hasChange = true;
  private int order;

  ChangedRows(String name, RowCursor old, RowCursor changes) {
    this.name = name;
    this.old = old;
    this.changes = changes;
  }

  @Override
  public boolean next() {
    do {
      if (order <= 0) {
        hasOld = hasOld && old.next();
      }
      if (order >= 0) {
        hasChange = hasChange && changes.next();
      }
      if (!hasOld && !hasChange) {
        return false;
      }
      order = hasOld && hasChange ? old.compareRow(changes) : hasOld ? -1 : 1;
      weight = (order <= 0 ? old.weight() : 0) + (order >= 0 ? changes.weight() : 0);
    } while (weight == 0);
    if (weight < 0) {
      throw StrayDelete.in(name);
    }
    RowCursor current = order <= 0 ? old : changes;
    bytes = current.bytes();
    offset = current.offset();
    length = current.length();
    return true;
  }
}
