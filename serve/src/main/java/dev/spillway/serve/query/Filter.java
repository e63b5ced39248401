package dev.spillway.serve.query;

import dev.spillway.rows.Fields;
import dev.spillway.serve.index.Bounds;
import dev.spillway.serve.query.Condition.Comparison;
import dev.spillway.serve.query.Condition.Operator;
import dev.spillway.serve.query.Condition.Truth;
import dev.spillway.serve.value.Choice;
import dev.spillway.serve.value.FieldOrder;
import dev.spillway.serve.value.Leaf;
import dev.spillway.serve.value.Row;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Conditions that must all be true, made quick: comparisons with integers become one range for each
 * column, which is tested before anything else is.
 */
public final class Filter {
  private final Condition.All all;
  private final Condition[] others;
  private final Range[] ranges;

  private record Range(int column, long least, long greatest) {}

  public Filter(List<Condition> conditions) {
    all = new Condition.All(conditions);
    Map<Integer, Range> byColumn = new TreeMap<>();
    List<Condition> rest = new ArrayList<>();
    for (Condition condition : conditions) {
      Range range = condition instanceof Comparison comparison ? rangeOf(comparison) : null;
      if (range == null) {
        rest.add(condition);
      } else {
        byColumn.merge(range.column(), range, Filter::intersect);
      }
    }
    ranges = byColumn.values().toArray(Range[]::new);
    others = rest.toArray(Condition[]::new);
  }

  public boolean passes(Row row) {
    byte[] bytes = row.bytes();
    for (Range range : ranges) {
      int field = row.field(range.column());
      if (!Fields.isLong(bytes, field)) {
        return !Fields.isNull(bytes, field) && all.test(row) == Truth.TRUE;
      }
      long value = Fields.readLong(bytes, field);
      if (value < range.least() || value > range.greatest()) {
        return false;
      }
    }
    for (Condition condition : others) {
      if (condition.test(row) != Truth.TRUE) {
        return false;
      }
    }
    return true;
  }

  /** Chooses the rows of a leaf that pass, and may point {@code row} at any of them. */
  public void choose(Leaf leaf, Row row, Choice choice) {
    choice.chooseAll(leaf.count());
    boolean decided = others.length == 0;
    for (int i = 0; i < ranges.length && choice.size() > 0; i++) {
      long[] values = leaf.integers(ranges[i].column());
      if (values == null) {
        decided = false;
      } else {
        choice.keepWithin(values, ranges[i].least(), ranges[i].greatest());
      }
    }
    if (!decided) {
      choice.keep(index -> passes(row.pointAt(leaf.rows().bytes(), leaf.start(index))));
    }
  }

  public boolean mayPass(Bounds bounds) {
    return all.mayHold(bounds);
  }

  private static @Nullable Range rangeOf(Comparison comparison) {
    byte[] field = comparison.value().bytes();
    if (comparison.order() != FieldOrder.NUMBER || !Fields.isLong(field, 0)) {
      return null;
    }
    long value = Fields.readLong(field, 0);
    Operator operator = comparison.operator();
    if (operator == Operator.NEQ || value == Long.MIN_VALUE || value == Long.MAX_VALUE) {
      return null;
    }
    int excluded = operator.passes(0) ? 0 : 1;
    return new Range(
        comparison.column(),
        operator.passes(-1) ? Long.MIN_VALUE : value + excluded,
        operator.passes(1) ? Long.MAX_VALUE : value - excluded);
  }

  private static Range intersect(Range one, Range other) {
    return new Range(
        one.column(),
        Math.max(one.least(), other.least()),
        Math.min(one.greatest(), other.greatest()));
  }
}
