package dev.spillway.state.run;

import dev.spillway.rows.RowBuffer;
import java.util.ArrayList;
import java.util.List;

/** Rows in a few buffers of rising size. Unlike one buffer, it grows without copying. */
final class RowSegments {
  private static final int LARGEST_SEGMENT = 128 << 10;

  private final List<RowBuffer> segments = new ArrayList<>();
  private int size;
  private int rows;
  private int capacity;

  void add(RowBuffer batch) {
    if (batch.isEmpty()) {
      return;
    }
    RowBuffer last = segments.isEmpty() ? null : segments.get(segments.size() - 1);
    if (last == null || last.size() + batch.size() > last.bytes().length) {
      int bytes = batch.size() * (last == null ? 1 : 2) + Math.min(size / 4, LARGEST_SEGMENT);
      last = new RowBuffer(new byte[bytes], 0, 0);
      segments.add(last);
      capacity += bytes;
    }
    last.addAll(batch);
    size += batch.size();
    rows += batch.rows();
  }

  /** Appends the rows to a buffer, and forgets them. */
  void moveTo(RowBuffer target) {
    segments.forEach(target::addAll);
    segments.clear();
    size = 0;
    rows = 0;
    capacity = 0;
  }

  int size() {
    return size;
  }

  int rows() {
    return rows;
  }

  /** The memory that it takes. */
  int capacity() {
    return capacity;
  }
}
