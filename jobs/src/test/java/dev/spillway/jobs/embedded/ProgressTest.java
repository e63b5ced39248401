package dev.spillway.jobs.embedded;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ProgressTest {
  @Test
  void theLoadingLineEstimatesTheTimeLeft() {
    assertThat(Progress.loadingLine(2_000_000, 0, 0, 4))
        .isEqualTo("Loading: 2,000,000 rows, 500,000/s");
    assertThat(Progress.loadingLine(2_000_000, 25, 100, 4)).endsWith(", 25%, about 12 s left");
    assertThat(Progress.loadingLine(2_000_000, 1, 100, 4)).endsWith(", 1%, about 7 min left");
    assertThat(Progress.loadingLine(2_000_000, 100, 100, 4)).endsWith(", committing");
  }
}
