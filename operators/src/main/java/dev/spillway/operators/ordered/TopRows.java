package dev.spillway.operators.ordered;

import dev.spillway.operators.KeyRows;
import dev.spillway.operators.PartitionFunction;
import dev.spillway.rows.Fields;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowSink;

/**
 * Keeps a stretch of each partition: LIMIT and OFFSET, DISTINCT ON, MIN and MAX.
 *
 * <p>Rule: pass over {@code skip} rows and keep the next {@code limit}, counting copies. With ties,
 * also keep the rows that have the last one's sort key. Rows pass unchanged. Cost: the rows up to
 * the end of the stretch, before and after.
 *
 * @param sortKey the index of the field that orders the rows
 */
public record TopRows(int sortKey, long skip, long limit, Ties ties) implements PartitionFunction {
  /** What becomes of rows past the limit that sort equal to the last row within it. */
  public enum Ties {
    DROP,
    KEEP
  }

  @Override
  public void emitChange(KeyRows before, KeyRows after, RowSink output) {
    Difference.emit(new Stretch(before.open()), new Stretch(after.open()), output);
  }

  private final class Stretch extends RowCursor {
    private final RowCursor rows;
    private final KeptField lastKey = new KeptField();
    private long toSkip = skip;
    private long toKeep = limit;

    Stretch(RowCursor rows) {
      this.rows = rows;
    }

    @Override
    public boolean next() {
      while ((toKeep > 0 || ties == Ties.KEEP) && rows.next()) {
        long skipped = Math.min(toSkip, rows.weight());
        toSkip -= skipped;
        if (skipped < rows.weight()) {
          return take(rows.weight() - skipped);
        }
      }
      return false;
    }

    private boolean take(long copies) {
      bytes = rows.bytes();
      offset = rows.offset();
      length = rows.length();
      weight = ties == Ties.KEEP ? copies : Math.min(copies, toKeep);
      if (ties == Ties.KEEP) {
        int key = Fields.skip(bytes, offset, sortKey);
        if (toKeep <= 0 && lastKey.compareTo(bytes, key) != 0) {
          return false;
        }
        lastKey.keep(bytes, key);
      }
      toKeep -= weight;
      return true;
    }
  }
}
