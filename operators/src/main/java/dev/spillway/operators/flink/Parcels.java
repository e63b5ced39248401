package dev.spillway.operators.flink;

import dev.spillway.rows.SpillwayException;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.core.fs.FileSystem;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.execution.Environment;
import org.apache.flink.util.function.ThrowingConsumer;

/** Carries a join's groups between workers, as files in the checkpoint storage that they share. */
final class Parcels {
  private static final Duration LONGEST_WAIT = Duration.ofMinutes(10);
  private static final long POLL_MILLIS = 20;

  private final Optional<Path> folder;

  Parcels(Environment environment, int join) {
    folder =
        environment
            .getJobConfiguration()
            .getOptional(CheckpointingOptions.CHECKPOINTS_DIRECTORY)
            .or(
                () ->
                    environment
                        .getTaskManagerInfo()
                        .getConfiguration()
                        .getOptional(CheckpointingOptions.CHECKPOINTS_DIRECTORY))
            .map(root -> new Path(root, "moving/" + environment.getJobID() + "-" + join));
  }

  /** Deletes the parcels of moves that a failure undid. */
  void discardLeftovers() throws IOException {
    folder().getFileSystem().delete(folder(), true);
  }

  void write(long checkpointId, int group, ThrowingConsumer<DataOutputStream, IOException> writer)
      throws IOException {
    Path parcel = path(checkpointId, group);
    Path partial = parcel.suffix(".partial");
    FileSystem files = parcel.getFileSystem();
    try (DataOutputStream out =
        new DataOutputStream(
            new BufferedOutputStream(files.create(partial, FileSystem.WriteMode.OVERWRITE)))) {
      writer.accept(out);
    }
    if (!files.rename(partial, parcel)) {
      throw new IOException("Cannot rename " + partial);
    }
  }

  /** Reads and deletes a parcel. Its writer is behind only if a savepoint overlaps a checkpoint. */
  void consume(long checkpointId, int group, ThrowingConsumer<DataInputStream, IOException> reader)
      throws IOException, InterruptedException {
    Path parcel = path(checkpointId, group);
    FileSystem files = parcel.getFileSystem();
    long deadline = System.nanoTime() + LONGEST_WAIT.toNanos();
    while (!files.exists(parcel)) {
      if (System.nanoTime() - deadline > 0) {
        throw SpillwayException.failure(
            "A partition group that another worker sent never appeared at "
                + parcel
                + ".\nPut the checkpoints on storage that all workers share, or set"
                + " spill.relocation to off.",
            null);
      }
      Thread.sleep(POLL_MILLIS);
    }
    try (DataInputStream in = new DataInputStream(new BufferedInputStream(files.open(parcel)))) {
      reader.accept(in);
    }
    files.delete(parcel, false);
  }

  private Path path(long checkpointId, int group) {
    return new Path(folder(), checkpointId + "-" + group);
  }

  private Path folder() {
    return folder.orElseThrow(
        () ->
            SpillwayException.mistake(
                "Relocation passes state through the checkpoint folder, and none is set.\nSet "
                    + CheckpointingOptions.CHECKPOINTS_DIRECTORY.key()
                    + " under flink:, or set spill.relocation to off."));
  }
}
