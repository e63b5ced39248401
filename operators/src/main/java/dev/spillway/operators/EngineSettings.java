package dev.spillway.operators;

import dev.spillway.operators.relocation.Relocation;
import dev.spillway.state.run.Sizes;
import dev.spillway.state.spill.SpillPolicy;
import java.io.Serializable;
import java.time.Duration;

/**
 * How the operators of a job use memory.
 *
 * @param memoryBytes the budget for in-memory state that the operators of one worker share
 * @param partitionGroups the groups of each operator; fixed for the life of the state
 * @param cleanup the longest that join results may be owed; zero settles them in each commit
 * @param spillEverything keeps no group in memory, which tests use to cover the spilled paths
 */
public record EngineSettings(
    long memoryBytes,
    int partitionGroups,
    SpillPolicy policy,
    Duration cleanup,
    boolean spillEverything,
    Relocation relocation)
    implements Serializable {
  public static final long MIN_MEMORY_BYTES = 4 << 20;
  public static final int DEFAULT_PARTITION_GROUPS = 256;

  /** For one worker, which has nowhere to move groups to. */
  public EngineSettings(
      long memoryBytes,
      int partitionGroups,
      SpillPolicy policy,
      Duration cleanup,
      boolean spillEverything) {
    this(memoryBytes, partitionGroups, policy, cleanup, spillEverything, Relocation.OFF);
  }

  public Sizes sizes() {
    return spillEverything ? Sizes.TINY : Sizes.forBudget(memoryBytes, partitionGroups);
  }
}
