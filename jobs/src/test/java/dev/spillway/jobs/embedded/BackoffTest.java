package dev.spillway.jobs.embedded;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackoffTest {
  @Test
  void aBoundedOneGivesUpAndStartsOverAfterARecovery() {
    Backoff backoff = Backoff.bounded();

    assertThat(Stream.generate(backoff::next).takeWhile(Optional::isPresent))
        .extracting(pause -> pause.orElseThrow().toSeconds())
        .containsExactly(1L, 1L, 2L, 2L, 4L, 4L, 8L, 8L);
    backoff.recovered();
    assertThat(backoff.next()).contains(Duration.ofSeconds(1));
  }

  @Test
  void anEndlessOneLevelsOff() {
    assertThat(Stream.generate(Backoff.endless()::next).skip(1000).findFirst().orElseThrow())
        .contains(Duration.ofSeconds(15));
  }
}
