package dev.spillway.operators.recompute;

import dev.spillway.operators.recompute.JoinGraph.Condition;
import dev.spillway.operators.recompute.JoinGraph.Field;
import dev.spillway.operators.recompute.JoinGraph.Input;
import it.unimi.dsi.fastutil.longs.Long2DoubleOpenHashMap;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Tells, for the join of any set of inputs, which values its rows carry and how large it may be.
 *
 * <p>Of two joined columns, the one with fewer distinct values is taken to draw on the same values
 * as the other. Where statistics are missing, those are as many as the smallest table that holds
 * the value has rows: it is usually the key which the others refer to.
 */
final class JoinSizes {
  private static final double MOST_ROWS = 1e30;

  /** A column with more distinct values than this share of its rows counts as a key. */
  private static final double NEARLY_UNIQUE = 0.8;

  private static final int DOMAIN_ROUNDS = 20;

  /** What PostgreSQL's ANALYZE reads of a table, as installed. */
  private static final double SAMPLED_ROWS = 30_000;

  /** What a hash table adds to a row, and how much room it keeps for growing. */
  private static final double TABLE_BYTES_PER_ROW = 36;

  private static final double TABLE_SLACK = 1.25;

  private final JoinGraph graph;
  private final Map<Integer, Value> values = new TreeMap<>();
  private final long[] neighbours;
  private final Long2DoubleOpenHashMap logRows = new Long2DoubleOpenHashMap();
  private final Long2DoubleOpenHashMap widths = new Long2DoubleOpenHashMap();

  private static final class Value {
    final Field field;
    final double[] distinct;
    long holders;
    double smallestTable = Double.MAX_VALUE;
    boolean shown;

    Value(Field field, int inputs) {
      this.field = field;
      this.distinct = new double[inputs];
    }

    double distinctIn(int input) {
      return Math.max(1, distinct[input] > 0 ? distinct[input] : smallestTable);
    }
  }

  JoinSizes(JoinGraph graph) {
    this.graph = graph;
    int count = graph.inputs().size();
    for (int index = 0; index < count; index++) {
      Input input = graph.inputs().get(index);
      for (Field field : input.fields()) {
        Value value = values.computeIfAbsent(field.value(), absent -> new Value(field, count));
        value.holders |= 1L << index;
        value.distinct[index] = field.distinct();
        value.smallestTable = Math.min(value.smallestTable, input.tableRows());
      }
    }
    graph.result().forEach(shown -> value(shown).shown = true);
    neighbours = new long[count];
    for (Value value : values.values()) {
      members(value.holders).forEach(input -> neighbours[input] |= value.holders);
    }
  }

  static IntStream members(long inputs) {
    return BitSet.valueOf(new long[] {inputs}).stream();
  }

  JoinGraph graph() {
    return graph;
  }

  String label(int value) {
    return value(value).field.label();
  }

  /** Whether two disjoint sets have a key to be joined on. */
  boolean areLinked(long some, long others) {
    for (long rest = others; rest != 0; rest &= rest - 1) {
      if ((neighbours[Long.numberOfTrailingZeros(rest)] & some) != 0) {
        return true;
      }
    }
    return false;
  }

  /** The values on which two disjoint sets are joined, in rising order. */
  List<Integer> key(long some, long others) {
    List<Integer> key = new ArrayList<>();
    values.forEach(
        (number, value) -> {
          if ((value.holders & some) != 0 && (value.holders & others) != 0) {
            key.add(number);
          }
        });
    return key;
  }

  /** Whether the join of these inputs has tested the condition. */
  boolean hasTested(long inputs, Condition condition) {
    return Long.bitCount(inputs) > 1
        && condition.values().stream().allMatch(each -> (value(each).holders & inputs) != 0);
  }

  /** Whether a value of these inputs has yet to be compared or tested. */
  boolean isOpen(long inputs, int value) {
    if ((value(value).holders & ~inputs) != 0) {
      return true;
    }
    for (Condition condition : graph.conditions()) {
      if (condition.values().contains(value) && !hasTested(inputs, condition)) {
        return true;
      }
    }
    return false;
  }

  boolean isShown(int value) {
    return value(value).shown;
  }

  double rows(long inputs) {
    return Math.max(1, Math.min(MOST_ROWS, Math.exp(logRows(inputs))));
  }

  double bytes(long inputs) {
    return rows(inputs) * width(inputs);
  }

  /** The memory that a hash table of the rows takes. */
  double tableBytes(long inputs) {
    return TABLE_SLACK * (bytes(inputs) + TABLE_BYTES_PER_ROW * rows(inputs));
  }

  private double width(long inputs) {
    if (!widths.containsKey(inputs)) {
      double width = 2;
      for (Value value : values.values()) {
        if ((value.holders & inputs) != 0 && (value.shown || isOpen(inputs, value.field.value()))) {
          width += value.field.bytes();
        }
      }
      widths.put(inputs, width);
    }
    return widths.get(inputs);
  }

  /** Inputs are added in the order of their numbers, so a set has one size in every plan. */
  private double logRows(long inputs) {
    if (inputs != 0 && !logRows.containsKey(inputs)) {
      long last = Long.highestOneBit(inputs);
      long rest = inputs & ~last;
      int input = Long.numberOfTrailingZeros(last);
      double log = logRows(rest) + Math.log(Math.max(1, graph.inputs().get(input).rows()));
      log -= logKeys(rest, input);
      for (Condition condition : graph.conditions()) {
        if (hasTested(inputs, condition) && !hasTested(rest, condition)) {
          log += Math.log(condition.selectivity());
        }
      }
      logRows.put(inputs, log);
    }
    return logRows.get(inputs);
  }

  /** The different keys by which an input meets the rest. */
  private double logKeys(long rest, int input) {
    List<Value> open = new ArrayList<>(key(rest, 1L << input).stream().map(this::value).toList());
    double log = 0;
    while (!open.isEmpty()) {
      int partner =
          members(rest & neighbours[input])
              .boxed()
              .max(Comparator.comparingInt(other -> heldBy(other, open).size()))
              .orElseThrow();
      List<Value> shared = heldBy(partner, open);
      open.removeAll(shared);
      double combinations = 1;
      double largest = 1;
      for (Value value : shared) {
        int fewest =
            members(value.holders & rest)
                .boxed()
                .min(Comparator.comparingDouble(value::distinctIn))
                .orElseThrow();
        double distinct =
            domain(value, value.distinctIn(fewest) > value.distinctIn(input) ? fewest : input);
        combinations *= distinct;
        largest = Math.max(largest, distinct);
      }
      // The columns of one key are seldom independent: together they name a row of one table.
      double smallerTable =
          Math.min(graph.inputs().get(input).tableRows(), graph.inputs().get(partner).tableRows());
      log += Math.log(Math.min(combinations, Math.max(largest, smallerTable)));
    }
    return log;
  }

  /**
   * How many values a column draws from. Rows that repeat few values have met them all; rows that
   * repeat them only now and then have missed some, as n random draws miss a share of e^(-n/d). A
   * large table's count is scaled up from a sample by the values that occur once in it, which falls
   * short for such rows; that is undone too.
   */
  private double domain(Value value, int input) {
    double distinct = value.distinctIn(input);
    double rows = graph.inputs().get(input).tableRows();
    double domain = distinct;
    if (value.distinct[input] > 0 && distinct < NEARLY_UNIQUE * rows) {
      double sampled = Math.min(1, SAMPLED_ROWS / rows);
      for (int round = 0; round < DOMAIN_ROUNDS; round++) {
        double missed = Math.exp(-sampled * rows / domain);
        domain = distinct * (1 - (1 - sampled) * missed) / (1 - missed);
      }
    }
    return domain;
  }

  private static List<Value> heldBy(int input, List<Value> values) {
    return values.stream().filter(value -> (value.holders & 1L << input) != 0).toList();
  }

  private Value value(int number) {
    return Objects.requireNonNull(values.get(number), "a value that no input holds");
  }
}
