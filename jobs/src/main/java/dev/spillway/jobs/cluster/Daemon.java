package dev.spillway.jobs.cluster;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import org.apache.flink.util.FileUtils;

/**
 * A process of a local cluster. NAME.pid holds its process id, and NAME.mark a random word that its
 * command line has too, since the system gives the ids of ended processes to others.
 */
record Daemon(Path folder, String name) {
  private static final int GRACE_SECONDS = 15;

  Path log() {
    return folder.resolve(name + ".log");
  }

  Path temporary() {
    return folder.resolve(name + ".tmp");
  }

  /** Flink's name for a worker. It differs from that of an earlier process, which may linger. */
  String workerId() {
    return name + "-" + readMark().substring(0, 6);
  }

  void start(Installation installation, List<String> javaArguments) throws IOException {
    FileUtils.deleteDirectory(temporary().toFile());
    Files.createDirectories(temporary());
    Files.writeString(folder.resolve(name + ".mark"), UUID.randomUUID().toString());
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.add("-Dspillway.process=" + readMark());
    command.add("-Djava.io.tmpdir=" + temporary());
    command.add("-Dlog.file=" + log());
    command.add(
        "-Dlog4j2.configurationFile=" + installation.conf().resolve("log4j2.properties").toUri());
    command.addAll(javaArguments);
    command.add("-Dtaskmanager.resource-id=" + workerId());
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectInput(new File("/dev/null"))
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve(name + ".out").toFile());
    builder.environment().put("CLASSPATH", installation.flinkClassPath());
    Files.writeString(folder.resolve(name + ".pid"), builder.start().pid() + "\n");
  }

  /** The process, if it is alive and is the one that was started. */
  Optional<ProcessHandle> process() {
    try {
      String mark = readMark();
      return ProcessHandle.of(
              Long.parseLong(Files.readString(folder.resolve(name + ".pid")).strip()))
          .filter(found -> !mark.isBlank() && found.info().commandLine().orElse("").contains(mark));
    } catch (IOException | UncheckedIOException | NumberFormatException notStarted) {
      return Optional.empty();
    }
  }

  void askToStop() {
    process().ifPresent(ProcessHandle::destroy);
  }

  /** Waits for the process to end, and kills it if it takes too long. */
  void awaitEnd() throws IOException, InterruptedException {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(GRACE_SECONDS);
    while (process().isPresent()) {
      if (System.nanoTime() > deadline) {
        process().ifPresent(ProcessHandle::destroyForcibly);
      }
      Thread.sleep(50);
    }
    Files.deleteIfExists(folder.resolve(name + ".pid"));
    Files.deleteIfExists(folder.resolve(name + ".mark"));
    FileUtils.deleteDirectory(temporary().toFile());
  }

  private String readMark() {
    try {
      return Files.readString(folder.resolve(name + ".mark"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
