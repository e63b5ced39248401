package dev.spillway.state.run;

import dev.spillway.rows.RowBuffer;
import dev.spillway.rows.RowCursor;
import org.jspecify.annotations.Nullable;

/**
 * The rows that share a prefix, as a {@link SliceReader} found them. A few rows are held here; more
 * are read from their pages each time, so a key may be larger than memory.
 */
public final class Slice {
  final RowBuffer held = new RowBuffer();
  final Position prefix = new Position();
  @Nullable SortedRows tooManyIn;
  private final RowBuffer.Cursor shared = held.cursor();

  public boolean isEmpty() {
    return held.isEmpty();
  }

  public void clear() {
    held.clear();
    tooManyIn = null;
  }

  public RowCursor open() {
    return tooManyIn == null ? held.cursor() : new PagedCursor(tooManyIn.open());
  }

  /** As {@link #open()}, for a caller that is done with the cursor from its last call. */
  public RowCursor reopen() {
    return tooManyIn == null ? shared.over(held) : open();
  }

  private final class PagedCursor extends RowCursor {
    private final SortedCursor rows;
    private boolean started;

    PagedCursor(SortedCursor rows) {
      this.rows = rows;
    }

    @Override
    public boolean next() {
      boolean found = started ? rows.next() : rows.nextFrom(prefix);
      started = true;
      bytes = rows.bytes();
      offset = rows.offset();
      length = rows.length();
      weight = rows.weight();
      return found && prefix.place(rows.hash(), rows) == 0;
    }
  }
}
