package dev.spillway.jobs.cli;

import java.util.concurrent.CompletableFuture;
import org.apache.logging.log4j.LogManager;

/** Starts the logging library on another core, while the arguments and the pipeline are read. */
final class Warmup {
  private static CompletableFuture<Void> logging = CompletableFuture.completedFuture(null);

  private Warmup() {}

  static void start() {
    logging =
        CompletableFuture.runAsync(
            () -> LogManager.getContext(false), task -> new Thread(task, "warm-up").start());
  }

  /**
   * Comes before the first use of a logger, since two threads that load one library can deadlock.
   */
  static void finish() {
    logging.join();
  }
}
