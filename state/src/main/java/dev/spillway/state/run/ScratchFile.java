package dev.spillway.state.run;

import dev.spillway.rows.Fields;
import dev.spillway.rows.SpillwayException;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Pages in a temporary file, for rows that no checkpoint needs. The file exists only while it holds
 * something. A page's id is its offset; its length, in 4 bytes, stands before it.
 */
final class ScratchFile implements Pages {
  private static final int BUFFER_BYTES = 32 << 10;

  private final Path folder;
  private @Nullable Open open;

  private static final class Open {
    final RandomAccessFile file;
    final byte[] buffer = new byte[BUFFER_BYTES];
    int buffered;
    long written;

    Open(Path path) throws IOException {
      this.file = new RandomAccessFile(path.toFile(), "rw");
      // Without a name, the file goes however the process ends.
      Files.delete(path);
    }

    void write(byte[] bytes, int length) throws IOException {
      file.seek(written);
      file.write(bytes, 0, length);
      written += length;
    }

    void flush() throws IOException {
      if (buffered > 0) {
        write(buffer, buffered);
        buffered = 0;
      }
    }
  }

  ScratchFile(Path folder) {
    this.folder = folder;
  }

  @Override
  public long append(byte[] page, int length) {
    try {
      Open target = open();
      long id = target.written + target.buffered;
      if (target.buffered + 4 + length > BUFFER_BYTES) {
        target.flush();
      }
      Fields.putInt(target.buffer, target.buffered, length);
      target.buffered += 4;
      if (target.buffered + length > BUFFER_BYTES) {
        target.flush();
        target.write(page, length);
      } else {
        System.arraycopy(page, 0, target.buffer, target.buffered, length);
        target.buffered += length;
      }
      return id;
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public byte[] read(long id) {
    if (Thread.currentThread().isInterrupted()) {
      throw SpillwayException.failure("Stopped while reading spilled rows.", null);
    }
    try {
      Open source = open();
      source.flush();
      source.file.seek(id);
      source.file.readFully(source.buffer, 0, 4);
      byte[] page = new byte[Fields.getInt(source.buffer, 0)];
      source.file.readFully(page);
      return page;
    } catch (IOException e) {
      throw failure(e);
    }
  }

  /** Drops every page. */
  void clear() {
    Open closing = open;
    open = null;
    if (closing != null) {
      try {
        closing.file.close();
      } catch (IOException e) {
        throw failure(e);
      }
    }
  }

  private Open open() throws IOException {
    if (open == null) {
      open = new Open(Files.createTempFile(folder, "spillway-", ".rows"));
    }
    return open;
  }

  private SpillwayException failure(IOException cause) {
    return SpillwayException.failure(
        "Cannot spill rows to "
            + folder
            + ": "
            + cause.getMessage()
            + ".\nMake room on that disk, then run again; the run goes on from its last commit.",
        cause);
  }
}
