package dev.spillway.jobs.embedded;

import dev.spillway.connectors.warehouse.WarehouseSettings;
import dev.spillway.jobs.pipeline.Pipeline;
import org.slf4j.LoggerFactory;

/** Loads the libraries that a job will need, on another core, while the SQL is being planned. */
final class Warmup {
  private Warmup() {}

  static void start(Pipeline pipeline) {
    Thread thread = new Thread(() -> load(pipeline), "warm-up");
    thread.setDaemon(true);
    thread.start();
  }

  private static void load(Pipeline pipeline) {
    try {
      if (pipeline.warehouse().url().startsWith(WarehouseSettings.DUCKDB_PREFIX)) {
        Class.forName("org.duckdb.DuckDBNative");
      }
      EmbeddedFlink.loadRpcSystem();
    } catch (ClassNotFoundException | LinkageError | RuntimeException e) {
      // The run meets the same failure when it needs the library, and reports it then.
      LoggerFactory.getLogger(Warmup.class).warn("Could not load a library", e);
    }
  }
}
