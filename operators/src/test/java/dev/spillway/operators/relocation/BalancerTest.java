package dev.spillway.operators.relocation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.operators.relocation.Relocation.Mode;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BalancerTest {
  private static final long BUDGET = 2_000;

  @Test
  void halfTheDifferenceMovesFromTheFullestToTheEmptiestBestGroupsFirst() {
    List<SubtaskLoad> loads = List.of(load(0, 10, 1, 0), load(1, 7, 1, 0), load(2, 4, 1, 0));
    assertThat(Balancer.decide(loads, Mode.LAZY_DISK, BUDGET).moves())
        .containsExactly(new Move(0, 9, 0, 2), new Move(0, 8, 0, 2), new Move(0, 7, 0, 2));
  }

  @Test
  void nothingMovesWithinTwentyPercentOrToAFullWorker() {
    assertThat(
            Balancer.decide(List.of(load(0, 10, 1, 0), load(1, 8, 1, 0)), Mode.LAZY_DISK, BUDGET))
        .isEqualTo(Adaptation.NONE);
    assertThat(Balancer.decide(List.of(load(0, 10, 1, 0), load(1, 7, 1, 0)), Mode.LAZY_DISK, 1_000))
        .isEqualTo(Adaptation.NONE);
  }

  @Test
  void onlyActiveDiskSpillsOnAPoorWorkerAndOnlyWhileTheBestIsShortOfRoom() {
    SubtaskLoad poor = load(1, 10, 1, 0);
    List<SubtaskLoad> shortOfRoom = List.of(load(0, 10, 3, 50), poor);
    assertThat(Balancer.decide(shortOfRoom, Mode.ACTIVE_DISK, BUDGET).spills())
        .containsExactly(poor);
    assertThat(Balancer.decide(shortOfRoom, Mode.LAZY_DISK, BUDGET)).isEqualTo(Adaptation.NONE);
    assertThat(Balancer.decide(List.of(load(0, 10, 3, 0), poor), Mode.ACTIVE_DISK, BUDGET))
        .isEqualTo(Adaptation.NONE);
  }

  private static SubtaskLoad load(int subtask, int groups, double output, long spilled) {
    return new SubtaskLoad(
        0,
        subtask,
        "worker " + subtask,
        IntStream.range(0, groups)
            .mapToObj(group -> new GroupLoad(100 * subtask + group, 100, spilled, output, group))
            .toList());
  }
}
