package dev.spillway.state.spill;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MemoryBudgetTest {
  private static final class Group implements Spillable {
    final GroupStatistics statistics;
    boolean requested;

    Group(GroupStatistics statistics) {
      this.statistics = statistics;
    }

    @Override
    public GroupStatistics statistics() {
      return statistics;
    }

    @Override
    public boolean isCandidate() {
      return !requested;
    }

    @Override
    public void requestSpill() {
      requested = true;
    }
  }

  @ParameterizedTest
  @CsvSource({
    "GLOBAL_OUTPUT_WITH_PENALTY, 0",
    "GLOBAL_OUTPUT, 1",
    "LOCAL_OUTPUT, 2",
    "BOTTOM_UP, 3",
    "LARGEST_FIRST, 4"
  })
  void eachPolicyFindsItsOwnPoorestGroup(SpillPolicy policy, int poorest) {
    List<GroupStatistics> groups =
        List.of(
            new GroupStatistics(100, 100, 1, 50, 50, 9_000, 0.1),
            new GroupStatistics(100, 100, 1, 50, 10, 0, 0.1),
            new GroupStatistics(100, 100, 1, 10, 50, 0, 0.1),
            new GroupStatistics(100, 100, 0, 50, 50, 0, 0.9),
            new GroupStatistics(200, 200, 1, 100, 100, 0, 0.1));
    double least = policy.worth(groups.get(poorest));
    assertThat(groups).filteredOn(group -> policy.worth(group) <= least).hasSize(1);
  }

  @Test
  void aRoundTakesThePoorestThirtyPercentAcrossOperatorsAndWakesTheirOwner() {
    MemoryBudget budget = new MemoryBudget(1_000, SpillPolicy.GLOBAL_OUTPUT);
    AtomicInteger wakes = new AtomicInteger();
    List<Group> rich = groups(100);
    List<Group> poor = groups(1);
    MemoryAccount asking = account(budget, () -> {}, rich);
    MemoryAccount other = account(budget, wakes::incrementAndGet, poor);

    assertThat(asking.mustFlush()).isFalse();
    asking.mustFlush();

    assertThat(rich).noneMatch(group -> group.requested);
    assertThat(poor.subList(0, 6)).allMatch(group -> group.requested);
    assertThat(poor.subList(6, 10)).noneMatch(group -> group.requested);
    assertThat(wakes).hasValue(1);
    assertThat(other.takeSpillRequests()).isTrue();
  }

  @Test
  void aSpilledGroupDisplacesOnlyMuchPoorerOnes() {
    MemoryBudget budget = new MemoryBudget(700, SpillPolicy.GLOBAL_OUTPUT);
    List<Group> resident = groups(10);
    account(budget, () -> {}, resident);

    assertThat(budget.admits(new GroupStatistics(40, 40, 0, 0, 19, 0, 0))).isFalse();
    assertThat(budget.admits(new GroupStatistics(40, 40, 0, 0, 21, 0, 0))).isTrue();
    assertThat(resident).filteredOn(group -> group.requested).containsExactly(resident.get(0));
  }

  private static List<Group> groups(int leastOutput) {
    return IntStream.range(leastOutput, leastOutput + 10)
        .mapToObj(output -> new Group(new GroupStatistics(40, 40, 0, 0, output, 0, 0)))
        .toList();
  }

  private static MemoryAccount account(MemoryBudget budget, Runnable wake, List<Group> groups) {
    MemoryAccount account = budget.open(wake);
    account.offer(groups);
    account.addWorking(40L * groups.size());
    return account;
  }
}
