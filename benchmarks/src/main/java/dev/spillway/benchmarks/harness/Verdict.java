package dev.spillway.benchmarks.harness;

import java.util.Collection;
import java.util.Locale;

/** What became of a system's attempt at a workload. */
public enum Verdict {
  CORRECT,
  WRONG,
  /** The system did not accept the SQL. */
  REFUSED,
  FAILED,
  /** The system was stopped at a time limit. */
  CUT_OFF;

  /** A benchmark's exit code, from the verdicts on Spillway's runs. */
  public static int exitCode(Collection<Verdict> verdicts) {
    return verdicts.stream().allMatch(CORRECT::equals) ? 0 : 1;
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }
}
