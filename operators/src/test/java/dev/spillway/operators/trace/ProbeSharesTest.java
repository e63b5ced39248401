package dev.spillway.operators.trace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import org.junit.jupiter.api.Test;

class ProbeSharesTest {
  private final ProbeShares shares = new ProbeShares(2);

  @Test
  void scaledResultsOfAnInputAddUpToAllResults() {
    shares.count(0, 8000);
    shares.count(1, 2000);

    assertThat(8000 * shares.scaleOf(0)).isCloseTo(10_000, withinPercentage(1));
  }

  @Test
  void aTrickleIsNotCreditedWithTheOtherInputsResults() {
    shares.count(0, 3);
    shares.count(1, 1_000_000);

    assertThat(shares.scaleOf(0)).isEqualTo(2);
  }

  @Test
  void recentResultsOutweighOldOnes() {
    shares.count(1, 1_000_000);
    shares.age(0.0001);
    shares.count(0, 100_000);

    assertThat(shares.scaleOf(0)).isCloseTo(1, withinPercentage(1));
  }
}
