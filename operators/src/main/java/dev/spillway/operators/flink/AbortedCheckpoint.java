package dev.spillway.operators.flink;

import dev.spillway.rows.SpillwayException;

/**
 * When Flink aborts a checkpoint, the operators that its barrier has not reached pass it over, and
 * take the rows of two commits as one. That is exact unless several had to act at that very
 * barrier.
 */
public final class AbortedCheckpoint {
  private AbortedCheckpoint() {}

  /** Fails the job for a time, and says what had been going on. */
  public static SpillwayException restart(String activity) {
    return SpillwayException.outage(
        "A checkpoint was aborted while %s, so the job restarts from the one before.\n"
                .formatted(activity)
            + "\"flink stop\" aborts a checkpoint that is under way; if it failed, run it again.",
        null);
  }
}
