package dev.spillway.jobs.cli;

import dev.spillway.rows.SpillwayException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** In a checkout the launcher starts the benchmarks itself, so only a package gets here. */
@Command(name = "bench", description = "Lists or runs benchmarks (in a checkout only).")
final class BenchCommand implements Runnable {
  @Parameters(paramLabel = "NAME", description = "The benchmark to run.")
  List<String> names;

  @Override
  public void run() {
    throw SpillwayException.mistake(
        "The benchmarks are not part of the package. Run ./spillway bench in a checkout.");
  }
}
