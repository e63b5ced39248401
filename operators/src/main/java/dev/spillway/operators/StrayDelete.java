package dev.spillway.operators;

import dev.spillway.rows.SpillwayException;

/** The error for a total that deletes have taken below nothing. */
public final class StrayDelete {
  private StrayDelete() {}

  public static SpillwayException in(String stepName) {
    return SpillwayException.mistake(
        stepName
            + ": a stray delete would leave the view with a negative number of rows.\n"
            + "A table without a key was told to delete a row that it does not hold. Nothing was"
            + " committed. Correct or remove that delete, or give the table a PRIMARY KEY, and run"
            + " again.");
  }
}
