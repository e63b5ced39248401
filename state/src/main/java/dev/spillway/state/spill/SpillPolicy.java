package dev.spillway.state.spill;

/** Chooses the groups that leave memory first. */
public enum SpillPolicy {
  GLOBAL_OUTPUT_WITH_PENALTY,
  GLOBAL_OUTPUT,
  LOCAL_OUTPUT,
  BOTTOM_UP,
  LARGEST_FIRST
}
