package dev.spillway.benchmarks;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BenchmarksITCase {
  @TempDir Path dir;

  @Test
  void tpchJoinsEqualDuckDbAfterTheLoadAndAfterEachRound() {
    String command = "tpch --scale 0.01 --query 3,5,10 --no-limit --together --dir";
    String[] arguments = (command + " DIR").split(" ");
    arguments[arguments.length - 1] = dir.toString();

    assertThat(Benchmarks.commandLine().execute(arguments)).isZero();
  }
}
