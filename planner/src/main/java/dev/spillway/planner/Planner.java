package dev.spillway.planner;

import dev.spillway.rows.SpillwayException;

/** Turns a pipeline's SQL into a plan. */
public final class Planner {
  private Planner() {}

  /** Plans every view, or throws a {@link SpillwayException} that points at the mistake. */
  public static Plan plan(String sqlFileName, String sql, Catalog catalog) {
    throw SpillwayException.mistake(sqlFileName + ": this build plans no SQL.");
  }
}
