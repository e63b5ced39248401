package dev.spillway.benchmarks.harness;

import java.util.Collection;
import java.util.Locale;

/** What became of a system's attempt at a workload, the best outcome first. */
public enum Verdict {
  CORRECT,
  /** The system was stopped at a time limit. */
  CUT_OFF,
  WRONG,
  FAILED,
  /** The system did not accept the SQL. */
  REFUSED;

  /** A benchmark's exit code, from the verdicts on Spillway's runs. */
  public static int exitCode(Collection<Verdict> verdicts) {
    return verdicts.stream().allMatch(CORRECT::equals) ? 0 : 1;
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }
}
