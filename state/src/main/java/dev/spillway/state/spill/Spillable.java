package dev.spillway.state.spill;

/** A partition group as the budget sees it. Any thread may call it. */
public interface Spillable {
  GroupStatistics statistics();

  /** Whether it has a table in memory that it has not yet been asked to drop. */
  boolean isCandidate();

  /** Marks the group, for its operator to spill. */
  void requestSpill();
}
