package dev.spillway.operators.relocation;

import java.io.Serializable;
import java.time.Duration;

/**
 * Whether and how often join groups move between workers.
 *
 * @param minimumGap the least time from one move to the next
 */
public record Relocation(Mode mode, Duration minimumGap) implements Serializable {
  public static final Duration DEFAULT_GAP = Duration.ofSeconds(3);
  public static final Relocation OFF = new Relocation(Mode.OFF, DEFAULT_GAP);

  public enum Mode {
    /** Evens out memory, so that a worker spills only when the others are full too. */
    LAZY_DISK,
    /** Also spills on an unproductive worker, to make room for another's groups. */
    ACTIVE_DISK,
    OFF
  }

  public boolean isOn() {
    return mode != Mode.OFF;
  }
}
