package dev.spillway.jobs.cli;

import dev.spillway.jobs.cluster.Installation;
import dev.spillway.jobs.cluster.LocalCluster;
import dev.spillway.rows.SpillwayException;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "cluster", description = "Starts, shows or stops a Flink cluster on this machine.")
final class ClusterCommand implements Callable<Integer> {
  private static final int MAX_WORKERS = 100;

  private enum Action {
    START,
    STATUS,
    STOP
  }

  @Spec private CommandSpec command;

  @Parameters(paramLabel = "start|status|stop", description = "What to do.")
  private Action action;

  @Option(
      names = "--dir",
      paramLabel = "D",
      description = "For logs and process ids (${DEFAULT-VALUE}).")
  private Path folder = Path.of(".spillway-cluster");

  @Option(
      names = "--workers",
      paramLabel = "N",
      description = "TaskManagers to start (${DEFAULT-VALUE}).")
  private int workers = 2;

  @Option(
      names = "--port",
      paramLabel = "P",
      description = "Of REST and the web UI (${DEFAULT-VALUE}).")
  private int port = 8081;

  @Option(
      names = "--host",
      paramLabel = "H",
      description = "The address to bind (${DEFAULT-VALUE}).")
  private String host = "127.0.0.1";

  @Option(names = "-D", paramLabel = "KEY=VALUE", description = "Overrides conf/config.yaml.")
  private Map<String, String> flinkOptions = new LinkedHashMap<>();

  @Override
  public Integer call() throws IOException, InterruptedException {
    LocalCluster cluster = new LocalCluster(folder);
    PrintWriter out = command.commandLine().getOut();
    if (action == Action.STATUS) {
      return cluster.status(out::println) ? ExitCode.OK : ExitCode.SOFTWARE;
    }
    if (action == Action.STOP) {
      out.println(
          cluster.stop() == 0 ? "No cluster was running in " + folder + "." : "Cluster stopped.");
      return ExitCode.OK;
    }
    if (workers < 1 || workers > MAX_WORKERS) {
      throw SpillwayException.mistake("--workers must be from 1 to " + MAX_WORKERS + ".");
    }
    LocalCluster.Shape shape = new LocalCluster.Shape(workers, host, port, flinkOptions);
    out.println("Cluster running at http://" + cluster.start(Installation.find(), shape));
    return ExitCode.OK;
  }
}
