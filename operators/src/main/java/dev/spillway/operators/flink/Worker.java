package dev.spillway.operators.flink;

import dev.spillway.operators.EngineSettings;
import dev.spillway.operators.trace.CreditBoard;
import dev.spillway.state.spill.MemoryBudget;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import org.apache.flink.api.common.JobID;
import org.apache.flink.runtime.execution.Environment;

/** What the operators of one job share within one TaskManager. */
final class Worker implements AutoCloseable {
  private static final Map<Key, Worker> OPEN = new HashMap<>();

  final String id = UUID.randomUUID().toString();
  final MemoryBudget budget;
  final CreditBoard credits = new CreditBoard();
  private final Key key;
  private int users;

  /** A TaskManager is known by its I/O manager, since one JVM can hold several. */
  private record Key(JobID job, Object taskManager) {}

  private Worker(Key key, EngineSettings settings) {
    this.key = key;
    this.budget = new MemoryBudget(settings.memoryBytes(), settings.policy());
  }

  static Worker join(Environment environment, EngineSettings settings) {
    Key key = new Key(environment.getJobID(), environment.getIOManager());
    synchronized (OPEN) {
      Worker worker = OPEN.computeIfAbsent(key, absent -> new Worker(key, settings));
      worker.users++;
      return worker;
    }
  }

  @Override
  public void close() {
    synchronized (OPEN) {
      if (--users == 0) {
        OPEN.remove(key);
      }
    }
  }
}
