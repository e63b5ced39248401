package dev.spillway.state.run;

import dev.spillway.rows.RowBuffer;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowSink;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.stream.IntStream;

/** Rows in the order in which they came: one buffer of them in memory, the others on disk. */
public final class RowSpool implements RowSink, AutoCloseable {
  private final int bufferBytes;
  private final ScratchFile file;
  private final LongArrayList pages = new LongArrayList();
  private final RowBuffer newest = new RowBuffer();
  private long pageBytes;

  public RowSpool(int bufferBytes, Path folder) {
    this.bufferBytes = bufferBytes;
    this.file = new ScratchFile(folder);
  }

  @Override
  public void accept(byte[] row, int offset, int length, long weight) {
    if (!newest.isEmpty() && newest.size() + length > bufferBytes) {
      pages.add(file.append(newest.bytes(), newest.size()));
      pageBytes += newest.size();
      newest.clear();
    }
    newest.accept(row, offset, length, weight);
  }

  public boolean isEmpty() {
    return newest.isEmpty();
  }

  public long bytes() {
    return pageBytes + newest.size();
  }

  /** The rows, some at a time. No buffer is empty. */
  public Iterator<RowBuffer> buffers() {
    return IntStream.range(0, isEmpty() ? 0 : pages.size() + 1).mapToObj(this::buffer).iterator();
  }

  public RowCursor cursor() {
    Iterator<RowBuffer> buffers = buffers();
    return new RowCursor() {
      private int position;
      private int end;

      @Override
      public boolean next() {
        if (position == end) {
          if (!buffers.hasNext()) {
            return false;
          }
          RowBuffer buffer = buffers.next();
          bytes = buffer.bytes();
          position = 0;
          end = buffer.size();
        }
        position = readEntry(position);
        return true;
      }
    };
  }

  /** Empties the spool, which can be used again. */
  @Override
  public void close() {
    newest.release();
    pages.clear();
    pageBytes = 0;
    file.clear();
  }

  private RowBuffer buffer(int index) {
    if (index == pages.size()) {
      return newest;
    }
    byte[] entries = file.read(pages.getLong(index));
    return new RowBuffer(entries, entries.length, 0);
  }
}
