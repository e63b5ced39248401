package dev.spillway.benchmarks.policies;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class PoliciesITCase {
  @TempDir Path dir;

  @Test
  void fiveStreamsFedStepByStepEndEqualToDuckDb() {
    int exitCode =
        new CommandLine(new PoliciesBenchmark())
            .execute(
                "--dir=" + dir,
                "--rows=6000",
                "--memory=4m",
                "--cleanup=each-commit",
                "--policy=global-output-with-penalty");

    assertThat(exitCode).isZero();
  }
}
