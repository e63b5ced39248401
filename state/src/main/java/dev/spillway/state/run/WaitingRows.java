package dev.spillway.state.run;

import dev.spillway.rows.Fields;
import dev.spillway.rows.RowBuffer;
import dev.spillway.state.spill.MemoryAccount;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/**
 * The rows that each partition group of an operator has received since the last barrier.
 *
 * <p>They are kept as they came, and moved to a scratch file when memory is short. A chunk there is
 * the rows' entries, then their number (4 bytes) and the id of the group's chunk before it (8), so
 * what is on disk takes no memory.
 */
public final class WaitingRows implements AutoCloseable {
  private static final long NO_CHUNK = -1;
  private static final int TRAILER_BYTES = 12;

  private final int keyFields;
  private final Sizes sizes;
  private final MemoryAccount account;
  private final RowSegments[] buffers;
  private final long[] lastChunks;
  private final ScratchFile chunks;
  private final ScratchFile sortedParts;

  public WaitingRows(int groups, int keyFields, Sizes sizes, MemoryAccount account, Path folder) {
    this.keyFields = keyFields;
    this.sizes = sizes;
    this.account = account;
    this.buffers = new RowSegments[groups];
    this.lastChunks = new long[groups];
    this.chunks = new ScratchFile(folder);
    this.sortedParts = new ScratchFile(folder);
    Arrays.setAll(buffers, group -> new RowSegments());
    Arrays.fill(lastChunks, NO_CHUNK);
  }

  public void add(int group, RowBuffer rows) {
    RowSegments buffer = buffers[group];
    int before = buffer.capacity();
    buffer.add(rows);
    account.addBuffers(buffer.capacity() - before);
    if (sortBytes(buffer.size(), buffer.rows()) > sizes.sort()) {
      moveToDisk(group);
    }
  }

  public boolean has(int group) {
    return buffers[group].rows() > 0 || lastChunks[group] != NO_CHUNK;
  }

  /** Frees the memory of every group. */
  public void spill() {
    for (int group = 0; group < buffers.length; group++) {
      account.countSpilled(buffers[group].size());
      moveToDisk(group);
    }
  }

  /** Hands over a group's rows, sorted and consolidated, and forgets them. */
  public void take(int group, Consumer<SortedRows> reader) {
    RowBuffer rows = gather(group, 0);
    List<Run> parts = new ArrayList<>();
    long chunkId = lastChunks[group];
    lastChunks[group] = NO_CHUNK;
    while (chunkId != NO_CHUNK) {
      byte[] bytes = chunks.read(chunkId);
      int size = bytes.length - TRAILER_BYTES;
      RowBuffer chunk = new RowBuffer(bytes, size, Fields.getInt(bytes, size));
      chunkId = Fields.getLong(bytes, size + 4);
      if (!rows.isEmpty() && sortBytes(rows) + sortBytes(chunk) > sizes.sort()) {
        parts.add(RowSorter.sort(rows, keyFields, new RunWriter(sortedParts, sizes.page())));
        rows.clear();
      }
      rows.addAll(chunk);
    }
    long working = parts.isEmpty() ? sortBytes(rows) : sizes.sort();
    account.addWorking(working);
    narrow(parts);
    parts.add(RowSorter.sort(rows, keyFields, new RunWriter(new MemoryPages(), sizes.page())));
    rows.release();
    reader.accept(SortedRows.merge(parts));
    account.addWorking(-working);
    sortedParts.clear();
  }

  /** Gives the disk space back, once every group has been taken. */
  public void reclaim() {
    chunks.clear();
  }

  @Override
  public void close() {
    chunks.clear();
    sortedParts.clear();
  }

  /** Merges parts until one page of each fits in memory. */
  private void narrow(List<Run> parts) {
    while (parts.size() > sizes.mergeWidth()) {
      List<Run> oldest = parts.subList(0, sizes.mergeWidth());
      Run merged = new RunWriter(sortedParts, sizes.page()).copy(SortedRows.merge(oldest));
      oldest.clear();
      parts.add(merged);
    }
  }

  private void moveToDisk(int group) {
    if (buffers[group].rows() == 0) {
      return;
    }
    RowBuffer buffer = gather(group, TRAILER_BYTES);
    int size = buffer.size();
    byte[] chunk = buffer.bytes();
    Fields.putInt(chunk, size, buffer.rows());
    Fields.putLong(chunk, size + 4, lastChunks[group]);
    lastChunks[group] = chunks.append(chunk, size + TRAILER_BYTES);
  }

  private RowBuffer gather(int group, int spareBytes) {
    RowSegments segments = buffers[group];
    RowBuffer rows = new RowBuffer(new byte[segments.size() + spareBytes], 0, 0);
    account.addBuffers(-segments.capacity());
    segments.moveTo(rows);
    return rows;
  }

  private static long sortBytes(RowBuffer rows) {
    return sortBytes(rows.size(), rows.rows());
  }

  private static long sortBytes(int size, int rows) {
    return size + (long) RowSorter.BYTES_PER_ROW * rows;
  }
}
