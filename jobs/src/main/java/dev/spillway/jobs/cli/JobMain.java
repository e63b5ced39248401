package dev.spillway.jobs.cli;

import dev.spillway.jobs.cluster.Submitter;
import dev.spillway.jobs.pipeline.PipelineFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.flink.configuration.ConfigConstants;
import org.apache.flink.configuration.CoreOptions;
import org.apache.flink.configuration.GlobalConfiguration;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** The job jar's entry point: {@code flink run spillway-job.jar --pipeline pipeline.yaml}. */
public final class JobMain {
  @Option(names = "--pipeline", required = true)
  private Path file = Path.of("");

  @Option(names = "--set")
  private List<String> overrides = new ArrayList<>();

  @Option(names = "--reset")
  private boolean reset;

  /** Never exits the process, which may be a JobManager. */
  public static void main(String[] arguments) throws Exception {
    JobMain given = new JobMain();
    new CommandLine(given).setExpandAtFiles(false).parseArgs(arguments);
    StreamExecutionEnvironment environment = StreamExecutionEnvironment.getExecutionEnvironment();
    List<String> overrides = new ArrayList<>(given.overrides);
    parallelismOption(environment).ifPresent(count -> overrides.add("engine.parallelism=" + count));
    new Submitter(
            PipelineFile.read(given.file, overrides, System.getenv()),
            environment,
            System.err::println)
        .submit(given.reset ? Submitter.Start.RESET : Submitter.Start.RESUME);
  }

  /** The value of {@code flink run -p}, which shows as a difference from Flink's own file. */
  private static Optional<Integer> parallelismOption(StreamExecutionEnvironment environment) {
    String conf = System.getenv(ConfigConstants.ENV_FLINK_CONF_DIR);
    Optional<Integer> inFile =
        conf == null
            ? Optional.empty()
            : GlobalConfiguration.loadConfiguration(conf)
                .getOptional(CoreOptions.DEFAULT_PARALLELISM);
    return environment
        .getConfiguration()
        .getOptional(CoreOptions.DEFAULT_PARALLELISM)
        .filter(count -> !inFile.equals(Optional.of(count)));
  }
}
