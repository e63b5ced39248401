package dev.spillway.jobs.embedded;

import java.time.Duration;
import java.util.Optional;

/** The pauses between attempts during one outage: 1 s, 1 s, 2 s, 2 s, 4 s and so on, up to 15 s. */
final class Backoff {
  private static final long LONGEST_PAUSE_SECONDS = 15;
  private static final long BOUNDED_SECONDS = 30;

  private final long patienceSeconds;
  private int attempts;
  private long waitedSeconds;

  private Backoff(long patienceSeconds) {
    this.patienceSeconds = patienceSeconds;
  }

  static Backoff endless() {
    return new Backoff(Long.MAX_VALUE);
  }

  static Backoff bounded() {
    return new Backoff(BOUNDED_SECONDS);
  }

  /** The next pause, or nothing if it is time to give up. */
  Optional<Duration> next() {
    if (waitedSeconds >= patienceSeconds) {
      return Optional.empty();
    }
    long seconds = Math.min(LONGEST_PAUSE_SECONDS, 1L << Math.min(attempts++ / 2, 10));
    waitedSeconds += seconds;
    return Optional.of(Duration.ofSeconds(seconds));
  }

  void recovered() {
    attempts = 0;
    waitedSeconds = 0;
  }
}
