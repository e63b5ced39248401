package dev.spillway.operators.relocation;

import java.util.List;

/**
 * What to do at the next barrier.
 *
 * @param spills instances that are to spill the poorest 30% of their groups
 */
public record Adaptation(List<Move> moves, List<SubtaskLoad> spills) {
  public static final Adaptation NONE = new Adaptation(List.of(), List.of());

  public boolean isEmpty() {
    return moves.isEmpty() && spills.isEmpty();
  }
}
