package dev.spillway.state.spill;

/** Chooses the groups that leave memory first: those of the least worth. */
public enum SpillPolicy {
  GLOBAL_OUTPUT_WITH_PENALTY,
  GLOBAL_OUTPUT,
  LOCAL_OUTPUT,
  BOTTOM_UP,
  LARGEST_FIRST;

  /** What keeping the group in memory is worth; never negative. */
  public double worth(GroupStatistics group) {
    double size = Math.max(1, group.size());
    return switch (this) {
      case GLOBAL_OUTPUT_WITH_PENALTY -> group.finalOutput() / (size + group.intermediateBytes());
      case GLOBAL_OUTPUT -> group.finalOutput() / size;
      case LOCAL_OUTPUT -> group.localOutput() / size;
      case BOTTOM_UP -> group.height() + group.lot();
      case LARGEST_FIRST -> 1.0 / Math.max(1, group.memoryBytes());
    };
  }

  /** Whether results must be traced back to the groups that made them. */
  public boolean needsTracing() {
    return this == GLOBAL_OUTPUT_WITH_PENALTY || this == GLOBAL_OUTPUT;
  }
}
