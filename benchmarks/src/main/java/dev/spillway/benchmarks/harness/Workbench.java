package dev.spillway.benchmarks.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.apache.flink.util.FileUtils;
import picocli.CommandLine.Option;

/** The options that every benchmark takes, and the folders that follow from them. */
public final class Workbench {
  @Option(
      names = "--dir",
      description = "Holds generated data, state and logs. Default: ${DEFAULT-VALUE}")
  private Path dir = Path.of(System.getProperty("java.io.tmpdir"), "spillway-bench");

  @Option(names = "--parallelism", description = "Of every system. Default: the cores")
  private int parallelism = Runtime.getRuntime().availableProcessors();

  @Option(names = "--seed", description = "Of the generated data. Default: ${DEFAULT-VALUE}")
  private long seed = 1;

  public int parallelism() {
    return parallelism;
  }

  public long seed() {
    return seed;
  }

  /** The folder for generated data of this name, which later runs find again. */
  public Path dataFolder(String name) {
    String full = String.format(Locale.ROOT, "%s-seed%d-lanes%d", name, seed, parallelism);
    return dir.toAbsolutePath().resolve("data").resolve(full);
  }

  /** An empty folder for one run. It stays afterwards, with the run's log. */
  public Path runFolder(String name) throws IOException {
    Path folder = dir.toAbsolutePath().resolve("runs").resolve(name);
    FileUtils.deleteDirectory(folder.toFile());
    return Files.createDirectories(folder);
  }

  /** One line that says where the figures were measured. */
  public String describe() {
    return String.format(
        Locale.ROOT,
        "%s %s, %d cores, Java %s, parallelism %d, seed %d.",
        System.getProperty("os.name"),
        System.getProperty("os.arch"),
        Runtime.getRuntime().availableProcessors(),
        System.getProperty("java.version"),
        parallelism,
        seed);
  }
}
