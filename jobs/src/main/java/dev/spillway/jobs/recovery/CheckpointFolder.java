package dev.spillway.jobs.recovery;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.APPEND;

import dev.spillway.rows.SpillwayException;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.apache.flink.runtime.checkpoint.Checkpoints;
import org.apache.flink.runtime.state.IncrementalRemoteKeyedStateHandle;
import org.apache.flink.runtime.state.OperatorStateHandle;
import org.apache.flink.runtime.state.StateObject;
import org.apache.flink.runtime.state.StreamStateHandle;
import org.apache.flink.runtime.state.filesystem.RelativeFileStateHandle;
import org.apache.flink.util.function.ThrowingRunnable;
import org.jspecify.annotations.Nullable;

/**
 * The checkpoints of a pipeline, in Flink's layout. A checkpoint exists once its {@code
 * chk-N/_metadata} does. That file ends with a CRC-32C of the rest, which Flink does not read.
 */
public final class CheckpointFolder {
  /** Flink refuses to keep checkpoints at the root of a file system. */
  static final String MOUNT_POINT = "/checkpoints/";

  static final String METADATA = "_metadata";
  static final String PREFIX = "chk-";

  private final Path root;
  private final String address;
  private volatile @Nullable IOException writeFailure;

  CheckpointFolder(Path root, String stateId) {
    this.root = root;
    this.address = CheckpointFileSystem.mount(stateId, this);
  }

  public String address() {
    return address;
  }

  Path resolve(org.apache.flink.core.fs.Path path) {
    return root.resolve((path.getPath() + "/").substring(MOUNT_POINT.length()));
  }

  /** Remembers a failure, whose cause Flink would drop, and lets nothing be written after it. */
  void write(ThrowingRunnable<IOException> action) throws IOException {
    IOException earlier = writeFailure;
    if (earlier != null) {
      throw new IOException("an earlier write failed", earlier);
    }
    try {
      action.run();
    } catch (IOException e) {
      writeFailure = e;
      throw e;
    }
  }

  public Optional<IOException> writeFailure() {
    return Optional.ofNullable(writeFailure);
  }

  void publish(Path draft, Path file) throws IOException {
    if (!file.endsWith(METADATA)) {
      DurableFiles.sync(draft);
      Files.move(draft, file, ATOMIC_MOVE);
      return;
    }
    byte[] metadata = Files.readAllBytes(draft);
    int checksum = checksum(metadata, metadata.length);
    Files.write(draft, ByteBuffer.allocate(Integer.BYTES).putInt(checksum).array(), APPEND);
    DurableFiles.sync(draft);
    Path folder = file.resolveSibling(".");
    for (Path names : new Path[] {root.resolve("shared"), folder, root}) {
      DurableFiles.sync(names);
    }
    Files.move(draft, file, ATOMIC_MOVE);
    DurableFiles.sync(folder);
  }

  static Optional<Path> newestIn(Path root) throws IOException {
    if (!Files.isDirectory(root)) {
      return Optional.empty();
    }
    try (Stream<Path> folders = Files.list(root)) {
      return folders
          .filter(folder -> idOf(folder.getFileName().toString()) >= 0)
          .filter(folder -> Files.exists(folder.resolve(METADATA)))
          .max(Comparator.comparingLong(folder -> idOf(folder.getFileName().toString())));
    }
  }

  /**
   * Checks the newest checkpoint and deletes every file that it does not use. While there is none,
   * what a cluster left here stays, since the job starts from that.
   */
  Optional<RestorePoint> recover() throws IOException {
    Files.createDirectories(root);
    Optional<Path> newest = newestIn(root);
    Set<Path> used = new HashSet<>(Set.of(root));
    if (newest.isPresent()) {
      used.addAll(filesOf(newest.get()));
    }
    try (Stream<Path> files = Files.walk(root)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        if (used.contains(file) || (newest.isEmpty() && !isOwn(file))) {
          used.add(file.getParent());
        } else {
          Files.delete(file);
        }
      }
    }
    return newest.map(folder -> RestorePoint.claimed(address + folder.getFileName()));
  }

  private boolean isOwn(Path file) {
    String top = root.relativize(file).getName(0).toString();
    return top.equals("shared") || top.startsWith(PREFIX);
  }

  /**
   * Links the newest checkpoint into a folder where a cluster, which has no such scheme, reads it.
   */
  Optional<RestorePoint> export(Path target) throws IOException {
    Optional<Path> newest = newestIn(root);
    if (newest.isEmpty()) {
      return Optional.empty();
    }
    recover();
    Path metadata = newest.get().resolve(METADATA);
    String bytes = Files.readString(metadata, ISO_8859_1);
    for (Path file : filesOf(newest.get())) {
      Path link = target.resolve(root.relativize(file));
      Files.createDirectories(link.getParent());
      if (!file.equals(metadata)) {
        DurableFiles.linkOrCopy(file, link);
        bytes = bytes.replace(asStored(address + root.relativize(file)), asStored("file:" + link));
      }
    }
    Path exported = target.resolve(root.relativize(metadata));
    DurableFiles.replace(exported, bytes.getBytes(ISO_8859_1));
    return Optional.of(RestorePoint.claimed("file:" + exported.getParent()));
  }

  /** A path as Flink's metadata holds it, with a character for each byte. */
  private static String asStored(String path) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    new DataOutputStream(bytes).writeUTF(path);
    return bytes.toString(ISO_8859_1);
  }

  /** Makes a checkpoint that was exported count no longer. */
  void forget() throws IOException {
    Optional<Path> newest = newestIn(root);
    if (newest.isPresent()) {
      Files.delete(newest.get().resolve(METADATA));
      DurableFiles.sync(newest.get());
    }
    recover();
  }

  private Set<Path> filesOf(Path checkpoint) throws IOException {
    Path metadata = checkpoint.resolve(METADATA);
    byte[] bytes = Files.readAllBytes(metadata);
    int length = bytes.length - Integer.BYTES;
    if (length <= 0 || ByteBuffer.wrap(bytes).getInt(length) != checksum(bytes, length)) {
      throw damaged(metadata, "does not match its checksum");
    }
    Set<Path> files = new HashSet<>(Set.of(metadata));
    for (StreamStateHandle handle :
        Checkpoints.loadCheckpointMetadata(
                new DataInputStream(new ByteArrayInputStream(bytes)),
                getClass().getClassLoader(),
                // Not our scheme, which Flink's command line does not know.
                "file:" + checkpoint)
            .getOperatorStates()
            .stream()
            .flatMap(operator -> operator.getStates().stream())
            .flatMap(subtask -> subtask.getDiscardables().stream())
            .flatMap(CheckpointFolder::streamsOf)
            .filter(stream -> stream.maybeGetPath().isPresent())
            .toList()) {
      org.apache.flink.core.fs.Path path = handle.maybeGetPath().orElseThrow();
      Path file =
          handle instanceof RelativeFileStateHandle
              ? checkpoint.resolve(path.getName())
              : resolve(path);
      if (!Files.exists(file)) {
        throw damaged(file, "is missing");
      }
      if (Files.size(file) != handle.getStateSize()) {
        throw damaged(file, "has " + Files.size(file) + " bytes, not " + handle.getStateSize());
      }
      files.add(file);
    }
    return files;
  }

  private static Stream<StreamStateHandle> streamsOf(StateObject state) {
    if (state instanceof IncrementalRemoteKeyedStateHandle rocks) {
      return rocks.streamSubHandles();
    }
    if (state instanceof OperatorStateHandle lists) {
      return Stream.of(lists.getDelegateStateHandle());
    }
    return Stream.of((StreamStateHandle) state);
  }

  /** The number of the checkpoint in a folder of this name, or -1 for another name. */
  static long idOf(String name) {
    return name.matches(PREFIX + "\\d{1,18}")
        ? Long.parseLong(name.substring(PREFIX.length()))
        : -1;
  }

  private static int checksum(byte[] bytes, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }

  static SpillwayException damaged(Path file, String how) {
    return SpillwayException.failure(
        "%s %s, so the stored state is damaged. Restore the state folder and the warehouse from a"
                .formatted(file, how)
            + " backup, or run with --reset to load the views afresh.",
        null);
  }
}
