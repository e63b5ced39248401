package dev.spillway.benchmarks.streams;

import dev.spillway.benchmarks.harness.Spillway;
import java.time.Duration;

/** When the steps of {@link Streams} arrive. */
public sealed interface Pace {
  void configure(Spillway spillway);

  /** Whether a step is due, when {@code seconds} have passed and some steps are committed. */
  boolean isDue(int step, double seconds, int committedSteps);

  /** By the clock, and so often that every commit has input: one without would start cleanup. */
  record Steady(Duration step) implements Pace {
    @Override
    public void configure(Spillway spillway) {
      String twoSteps = 2 * step.toMillis() + "ms";
      spillway
          .set("engine.commit-interval", twoSteps)
          .set("flink.execution.checkpointing.min-pause", twoSteps);
    }

    @Override
    public boolean isDue(int number, double seconds, int committedSteps) {
      return 1000 * seconds >= (number - 1) * step.toMillis();
    }
  }

  /** Each as soon as the one before it is committed, so the time taken measures the engine. */
  record InTurn() implements Pace {
    @Override
    public void configure(Spillway spillway) {
      spillway.set("engine.commit-interval", "50ms");
    }

    @Override
    public boolean isDue(int step, double seconds, int committedSteps) {
      return step == committedSteps + 1;
    }
  }
}
