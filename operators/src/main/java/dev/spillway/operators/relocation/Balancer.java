package dev.spillway.operators.relocation;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;

/**
 * Decides, from what the workers hold, which groups move and who spills.
 *
 * <p>Each round pairs the fullest worker with the emptiest and moves half their difference. That
 * lowers the variance of the loads, so rounds converge on an even spread.
 */
public final class Balancer {
  private static final double UNEVEN_BELOW = 0.8;
  private static final double UNPRODUCTIVE_BELOW = 0.5;

  /** Until a worker's tables take this share of its budget, no move would repay its cost. */
  private static final double WORTH_MOVING_ABOVE = 0.05;

  /** A receiver is not filled beyond this share, where it would soon spill. */
  private static final double ROOM_BELOW = 0.7;

  private record Worker(List<SubtaskLoad> subtasks) {
    double sum(ToDoubleFunction<GroupLoad> figure) {
      return subtasks.stream().flatMap(load -> load.groups().stream()).mapToDouble(figure).sum();
    }

    double memory() {
      return sum(GroupLoad::memoryBytes);
    }

    double productivity() {
      return sum(GroupLoad::output) / Math.max(1, sum(group -> 1));
    }

    Optional<SubtaskLoad> emptiestOf(int join) {
      return subtasks.stream()
          .filter(load -> load.join() == join)
          .min(Comparator.comparingDouble(load -> new Worker(List.of(load)).memory()));
    }
  }

  private record Offer(Move move, GroupLoad load) {}

  private Balancer() {}

  public static Adaptation decide(
      Collection<SubtaskLoad> loads, Relocation.Mode mode, long budgetBytes) {
    List<Worker> workers =
        loads.stream()
            .collect(Collectors.groupingBy(SubtaskLoad::worker, TreeMap::new, Collectors.toList()))
            .values()
            .stream()
            .map(Worker::new)
            .sorted(Comparator.comparingDouble(Worker::memory))
            .toList();
    if (workers.size() < 2 || mode == Relocation.Mode.OFF) {
      return Adaptation.NONE;
    }
    Worker emptiest = workers.get(0);
    Worker fullest = workers.get(workers.size() - 1);
    if (fullest.memory() < WORTH_MOVING_ABOVE * budgetBytes) {
      return Adaptation.NONE;
    }
    if (emptiest.memory() < UNEVEN_BELOW * fullest.memory()) {
      double half = (fullest.memory() - emptiest.memory()) / 2;
      double room = ROOM_BELOW * budgetBytes - emptiest.memory();
      return new Adaptation(moves(fullest, emptiest, Math.min(half, room)), List.of());
    }
    return mode == Relocation.Mode.ACTIVE_DISK ? spillForRoom(workers) : Adaptation.NONE;
  }

  /** The most productive groups go first: they are the ones that must not end up on disk. */
  private static List<Move> moves(Worker from, Worker to, double bytes) {
    List<Offer> offers = new ArrayList<>();
    for (SubtaskLoad source : from.subtasks()) {
      to.emptiestOf(source.join())
          .ifPresent(
              target -> {
                for (GroupLoad load : source.groups()) {
                  Move move =
                      new Move(source.join(), load.group(), source.subtask(), target.subtask());
                  offers.add(new Offer(move, load));
                }
              });
    }
    offers.sort(Comparator.comparingDouble(offer -> -offer.load().worth()));
    List<Move> moves = new ArrayList<>();
    double remaining = bytes;
    for (Offer offer : offers) {
      long size = offer.load().memoryBytes();
      if (size > 0 && size <= remaining) {
        moves.add(offer.move());
        remaining -= size;
      }
    }
    return moves;
  }

  /** Spills only while the best worker has groups on disk, so never more than memory is short. */
  private static Adaptation spillForRoom(List<Worker> workers) {
    Comparator<Worker> byProductivity = Comparator.comparingDouble(Worker::productivity);
    Worker best = workers.stream().max(byProductivity).orElseThrow();
    Worker worst = workers.stream().min(byProductivity).orElseThrow();
    boolean helps =
        best.sum(GroupLoad::spilledBytes) > 0
            && worst.productivity() < UNPRODUCTIVE_BELOW * best.productivity();
    return helps ? new Adaptation(List.of(), worst.subtasks()) : Adaptation.NONE;
  }
}
