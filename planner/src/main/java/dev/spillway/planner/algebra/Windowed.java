package dev.spillway.planner.algebra;

import dev.spillway.operators.ordered.Frame;
import dev.spillway.operators.ordered.Rank;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The input with the results of window functions that share an ordering.
 *
 * @param lastRank rows whose {@code cutoff} is greater are dropped
 */
public record Windowed(
    Relation input, Ordering ordering, Map<Variable, Call> calls, Rank cutoff, long lastRank)
    implements Relation.Unary {

  /**
   * @param number the constant argument: the distance of "lead" (LAG is a negative LEAD), the tiles
   *     of "ntile", or the index of "nth_value" (0 for the first, -1 for the last)
   */
  public record Call(String function, List<Variable> arguments, long number, Edge start, Edge end) {
    public static Call unframed(String function, List<Variable> arguments, long number) {
      return new Call(
          function, arguments, number, Edge.of(Frame.FIRST_ROW), Edge.of(Frame.LAST_ROW));
    }

    public @Nullable Rank rank() {
      return switch (function) {
        case "row_number" -> Rank.ROW_NUMBER;
        case "rank" -> Rank.RANK;
        case "dense_rank" -> Rank.DENSE_RANK;
        default -> null;
      };
    }

    public List<Variable> variables() {
      List<Variable> variables = new ArrayList<>(arguments);
      for (Edge edge : List.of(start, end)) {
        if (edge.value() != null) {
          variables.add(edge.value());
        }
      }
      return variables;
    }
  }

  /** An edge of a frame: at a distance or, for RANGE with an offset, at a value of the order. */
  public record Edge(Frame.Edge distance, @Nullable Variable value) {
    public static Edge of(Frame.Edge distance) {
      return new Edge(distance, null);
    }
  }

  public static Windowed of(Relation input, Ordering ordering, Map<Variable, Call> calls) {
    return new Windowed(input, ordering, calls, Rank.ROW_NUMBER, Long.MAX_VALUE);
  }

  public Windowed with(Relation newInput, Ordering newOrdering) {
    return new Windowed(newInput, newOrdering, calls, cutoff, lastRank);
  }

  public Windowed upTo(Rank rank, long last) {
    return new Windowed(input, ordering, calls, rank, last);
  }

  public boolean isCut() {
    return lastRank < Long.MAX_VALUE;
  }

  @Override
  public List<Variable> columns() {
    return Lists.concat(input.columns(), calls.keySet());
  }

  @Override
  public Relation mapInputs(UnaryOperator<Relation> change) {
    return with(change.apply(input), ordering);
  }
}
