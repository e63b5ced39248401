package dev.spillway.planner.algebra;

import dev.spillway.operators.ordered.TopRows.Ties;
import java.util.function.UnaryOperator;

/** The rows of each partition after the first {@code skip}, up to {@code limit} of them. */
public record Top(Relation input, Ordering ordering, long skip, long limit, Ties ties)
    implements Relation.Unary {
  public static Top first(Relation input, Ordering ordering) {
    return new Top(input, ordering, 0, 1, Ties.DROP);
  }

  public boolean keepsOneRow() {
    return limit <= 1 && ties == Ties.DROP;
  }

  public Top with(Relation newInput, Ordering newOrdering) {
    return new Top(newInput, newOrdering, skip, limit, ties);
  }

  @Override
  public Relation mapInputs(UnaryOperator<Relation> change) {
    return with(change.apply(input), ordering);
  }
}
