package dev.spillway.operators.flink;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The moves that an operator has been told of, until their barrier comes. */
final class AnnouncedMoves {
  private SteeringEvents.@Nullable Moves announced;

  void announce(SteeringEvents.Moves moves) {
    announced = moves;
  }

  /** The moves that begin at this barrier. Fails if others may have begun some without this one. */
  List<SteeringEvents.ShelvedMove> takeAt(long checkpointId) {
    SteeringEvents.Moves moves = announced;
    if (moves == null || moves.checkpointId() > checkpointId) {
      return List.of();
    }
    if (moves.checkpointId() < checkpointId) {
      throw AbortedCheckpoint.restart("partition groups were moving");
    }
    announced = null;
    return moves.moves();
  }
}
