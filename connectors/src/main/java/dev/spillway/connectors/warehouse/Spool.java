package dev.spillway.connectors.warehouse;

import dev.spillway.rows.Limits;
import dev.spillway.rows.RowBuffer;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowSink;
import dev.spillway.rows.SpillwayException;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.EOFException;
import java.io.IOException;
import java.io.StreamCorruptedException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Weighted rows in the order they came: one block in memory, the others in a temporary file that
 * the system removes however the process ends.
 *
 * <p>Stored form: for each block its size, its CRC-32C and its {@link RowBuffer} entries; then 0.
 */
final class Spool implements RowSink, AutoCloseable {
  private static final int BLOCK_BYTES = 256 << 10;

  private final Path folder;
  private final RowBuffer tail = new RowBuffer();
  private final List<Integer> blockSizes = new ArrayList<>();
  private @Nullable FileChannel file;
  private long fileBytes;
  private long inserts;
  private long deletes;

  Spool(Path folder) {
    this.folder = folder;
  }

  @Override
  public void accept(byte[] row, int offset, int length, long weight) {
    tail.accept(row, offset, length, weight);
    inserts += Math.max(weight, 0);
    deletes -= Math.min(weight, 0);
    if (tail.size() >= BLOCK_BYTES) {
      writeBlock();
    }
  }

  long inserts() {
    return inserts;
  }

  long deletes() {
    return deletes;
  }

  boolean isEmpty() {
    return inserts == 0 && deletes == 0;
  }

  long bytes() {
    return fileBytes + tail.size();
  }

  /** Another spool, empty, in the same folder. */
  Spool sibling() {
    return new Spool(folder);
  }

  RowCursor cursor() {
    return new RowCursor() {
      private final Blocks blocks = new Blocks();
      private int position;
      private int end;

      @Override
      public boolean next() {
        if (position == end) {
          RowBuffer block = blocks.next();
          if (block.size() == 0) {
            return false;
          }
          bytes = block.bytes();
          position = 0;
          end = block.size();
        }
        position = readEntry(position);
        return true;
      }
    };
  }

  void writeTo(DataOutput out) throws IOException {
    Blocks blocks = new Blocks();
    for (RowBuffer block = blocks.next(); block.size() > 0; block = blocks.next()) {
      out.writeInt(block.size());
      out.writeInt(checksum(block.bytes(), block.size()));
      out.write(block.bytes(), 0, block.size());
    }
    out.writeInt(0);
  }

  /** Adds the rows that {@link #writeTo} stored. */
  void readFrom(DataInput in) throws IOException {
    for (int size = in.readInt(); size != 0; size = in.readInt()) {
      if (size < 0 || size > 8L * Limits.MAX_ROW_BYTES) {
        throw new StreamCorruptedException("a block of rows has an impossible size");
      }
      int expected = in.readInt();
      byte[] block = new byte[size];
      in.readFully(block);
      if (checksum(block, size) != expected) {
        throw new StreamCorruptedException("a block of rows does not match its checksum");
      }
      new RowBuffer(block, size, 0).cursor().drainTo(this);
    }
  }

  @Override
  public void close() {
    tail.release();
    try {
      if (file != null) {
        file.close();
      }
    } catch (IOException e) {
      throw failure(e);
    }
  }

  private void writeBlock() {
    try {
      if (file == null) {
        file =
            FileChannel.open(
                Files.createTempFile(folder, "spillway-", ".rows"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
      }
      ByteBuffer block = ByteBuffer.wrap(tail.bytes(), 0, tail.size());
      while (block.hasRemaining()) {
        fileBytes += file.write(block, fileBytes);
      }
    } catch (IOException e) {
      throw failure(e);
    }
    blockSizes.add(tail.size());
    tail.clear();
  }

  private SpillwayException failure(IOException error) {
    if (error instanceof ClosedByInterruptException) {
      return Backoff.interruption(error);
    }
    return SpillwayException.failure(
        "Could not keep rows in a temporary file in %s: %s\nMake room there, then run again."
            .formatted(folder, error.getMessage()),
        error);
  }

  private static int checksum(byte[] bytes, int size) {
    CRC32C checksum = new CRC32C();
    checksum.update(bytes, 0, size);
    return (int) checksum.getValue();
  }

  /** Gives the blocks of the file, then the one in memory, then empty ones. */
  private final class Blocks {
    private byte[] buffer = new byte[0];
    private int index;
    private long position;

    RowBuffer next() {
      if (index >= blockSizes.size()) {
        return index++ == blockSizes.size() ? tail : new RowBuffer();
      }
      int size = blockSizes.get(index++);
      if (buffer.length < size) {
        buffer = new byte[size + BLOCK_BYTES / 8];
      }
      ByteBuffer block = ByteBuffer.wrap(buffer, 0, size);
      try {
        while (block.hasRemaining()) {
          if (Objects.requireNonNull(file).read(block, position + block.position()) < 0) {
            throw new EOFException("the file is shorter than was written");
          }
        }
      } catch (IOException e) {
        throw failure(e);
      }
      position += size;
      return new RowBuffer(buffer, size, 0);
    }
  }
}
