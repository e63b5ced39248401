package dev.spillway.jobs.cluster;

import dev.spillway.jobs.remote.RemoteCluster;
import dev.spillway.rows.SpillwayException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.flink.runtime.client.JobStatusMessage;

/** A standalone Flink cluster on this machine: a JobManager and TaskManagers, each a process. */
public final class LocalCluster {
  private static final int START_SECONDS = 120;

  /**
   * What to start.
   *
   * @param port of the REST API and web UI; 0 for any
   * @param flinkOptions these win over {@code conf/config.yaml}
   */
  public record Shape(int workers, String host, int port, Map<String, String> flinkOptions) {}

  private final Path folder;
  private final Daemon jobManager;

  /** Takes the folder of the cluster's logs, process ids and working files. */
  public LocalCluster(Path folder) {
    this.folder = folder.toAbsolutePath().normalize();
    this.jobManager = new Daemon(this.folder, "jobmanager");
  }

  /**
   * Starts the cluster, or if it runs, the workers that it lacks. Returns its HOST:PORT once they
   * have all joined.
   */
  public String start(Installation installation, Shape shape)
      throws IOException, InterruptedException {
    if (folder.toString().matches("(?s).*[,:].*")) {
      throw SpillwayException.mistake(
          "Flink cannot work in "
              + folder
              + ", whose path has a comma or colon. Give another --dir.");
    }
    List<Daemon> started = new ArrayList<>();
    try {
      if (jobManager.process().isEmpty()) {
        stop();
        Files.createDirectories(folder);
        ClusterConfiguration.create(folder, installation.conf(), shape);
        started.add(jobManager);
        jobManager.start(installation, ClusterConfiguration.read(folder).jobManagerArguments());
      }
      ClusterConfiguration configuration = ClusterConfiguration.read(folder);
      for (int number = 1; number <= shape.workers(); number++) {
        Daemon worker = new Daemon(folder, "worker-" + number);
        if (worker.process().isEmpty()) {
          started.add(worker);
          worker.start(installation, configuration.workerArguments());
        }
      }
      awaitWorkers(configuration, started);
      return configuration.address();
    } catch (IOException | RuntimeException e) {
      stopAll(started);
      throw e;
    }
  }

  /** Tells of each process and job, and returns whether every process is alive. */
  public boolean status(Consumer<String> lines) throws IOException {
    if (jobManager.process().isEmpty()) {
      lines.accept("No cluster is running in " + folder + ".");
      return false;
    }
    ClusterConfiguration configuration = ClusterConfiguration.read(folder);
    lines.accept("Cluster running at http://" + configuration.address());
    boolean whole = true;
    for (Daemon daemon : Stream.concat(Stream.of(jobManager), workers().stream()).toList()) {
      lines.accept(
          daemon.name()
              + ": "
              + daemon
                  .process()
                  .map(alive -> "process " + alive.pid())
                  .orElse("ended; see " + daemon.log()));
      whole &= daemon.process().isPresent();
    }
    try (RemoteCluster remote = remote(configuration)) {
      for (JobStatusMessage job : remote.jobs()) {
        lines.accept("job " + job.getJobId() + " " + job.getJobState() + " " + job.getJobName());
        if (job.getJobState().isGloballyTerminalState()) {
          remote.failureOf(job.getJobId()).ifPresent(e -> lines.accept("  " + e.getMessage()));
        }
      }
    }
    return whole;
  }

  /** Returns how many processes were running. */
  public long stop() throws IOException, InterruptedException {
    List<Daemon> daemons = new ArrayList<>(workers());
    daemons.add(jobManager);
    long running = daemons.stream().filter(daemon -> daemon.process().isPresent()).count();
    stopAll(daemons);
    return running;
  }

  private void stopAll(List<Daemon> daemons) throws IOException, InterruptedException {
    daemons.forEach(Daemon::askToStop);
    for (Daemon daemon : daemons) {
      daemon.awaitEnd();
    }
  }

  private void awaitWorkers(ClusterConfiguration configuration, List<Daemon> started)
      throws IOException, InterruptedException {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(START_SECONDS);
    try (RemoteCluster remote = remote(configuration)) {
      while (!haveJoined(remote, started)) {
        Thread.sleep(200);
        for (Daemon daemon : started) {
          if (daemon.process().isEmpty()) {
            throw SpillwayException.failure(
                "The cluster's %s ended while starting. See %s.log and %s.out in %s."
                    .formatted(daemon.name(), daemon.name(), daemon.name(), folder),
                null);
          }
        }
        if (System.nanoTime() > deadline) {
          throw SpillwayException.failure(
              "The cluster did not start in "
                  + START_SECONDS
                  + " s. See the logs in "
                  + folder
                  + ".",
              null);
        }
      }
    }
  }

  private boolean haveJoined(RemoteCluster remote, List<Daemon> started) {
    try {
      List<String> joined =
          remote.workers().stream().map(worker -> worker.getResourceId().toString()).toList();
      return started.stream()
          .allMatch(daemon -> daemon.equals(jobManager) || joined.contains(daemon.workerId()));
    } catch (SpillwayException notListeningYet) {
      return false;
    }
  }

  private List<Daemon> workers() throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .map(file -> file.getFileName().toString())
          .filter(name -> name.matches("worker-\\d+\\.pid"))
          .sorted()
          .map(name -> new Daemon(folder, name.replace(".pid", "")))
          .toList();
    }
  }

  private static RemoteCluster remote(ClusterConfiguration configuration) {
    return new RemoteCluster(configuration.address(), configuration.options().toMap());
  }
}
