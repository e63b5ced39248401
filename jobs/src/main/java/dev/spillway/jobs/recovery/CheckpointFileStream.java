package dev.spillway.jobs.recovery;

import java.io.BufferedOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.flink.core.fs.FSDataOutputStream;

/** Writes a file of a checkpoint. The file gets its name only once it is whole and on the disk. */
final class CheckpointFileStream extends FSDataOutputStream {
  private final CheckpointFolder folder;
  private final Path file;
  private final Path draft;
  private final OutputStream out;
  private long position;
  private boolean closed;

  CheckpointFileStream(CheckpointFolder folder, Path file) throws IOException {
    this.folder = folder;
    this.file = file;
    this.draft = file.resolveSibling(file.getFileName() + ".part");
    folder.write(() -> Files.write(draft, new byte[0]));
    this.out = new BufferedOutputStream(new FileOutputStream(draft.toFile()), 64 << 10);
  }

  @Override
  public long getPos() {
    return position;
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public synchronized void write(byte[] bytes, int offset, int length) throws IOException {
    folder.write(() -> out.write(bytes, offset, length));
    position += length;
  }

  @Override
  public void flush() {
    // Nobody can read the file before it is closed.
  }

  @Override
  public void sync() {
    // Closing does that.
  }

  @Override
  public synchronized void close() throws IOException {
    if (closed) {
      return;
    }
    closed = true;
    try (out) {
      folder.write(
          () -> {
            out.flush();
            folder.publish(draft, file);
          });
    } finally {
      Files.deleteIfExists(draft);
    }
  }
}
