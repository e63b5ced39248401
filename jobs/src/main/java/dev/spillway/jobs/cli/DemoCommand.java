package dev.spillway.jobs.cli;

import dev.spillway.jobs.demo.Demo;
import dev.spillway.rows.SpillwayException;
import java.time.Duration;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(name = "demo", description = "Runs a live example on a PostgreSQL of its own.")
final class DemoCommand implements Callable<Integer> {
  @Spec private CommandSpec command;

  @Option(
      names = "--seconds",
      paramLabel = "N",
      description = "Ends after so many seconds of orders, and checks the views.")
  private int seconds = Integer.MAX_VALUE;

  @Override
  public Integer call() throws Exception {
    if (seconds < 0) {
      throw SpillwayException.mistake("--seconds cannot be negative. Give 0 or more.");
    }
    Demo demo =
        new Demo(
            command.commandLine().getOut(), command.commandLine().getErr(), RunCommand.style());
    try (ProcessEnd.Registration ignored = ProcessEnd.onSignal(demo::stop, () -> {})) {
      demo.run(Duration.ofSeconds(seconds));
    }
    return ExitCode.OK;
  }
}
