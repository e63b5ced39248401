package dev.spillway.serve.aggregate;

import dev.spillway.rows.Fields;
import dev.spillway.serve.value.Choice;
import dev.spillway.serve.value.Key;
import dev.spillway.serve.value.Leaf;
import dev.spillway.serve.value.Row;
import java.util.function.Function;

/** The rows of one key, added up. The methods that change it return how many bytes it grew by. */
final class Group {
  /** With its key's object and its entry in a map. */
  private static final int BYTES = 144;

  final Key key;
  final Total[] totals;
  long rows;

  Group(Key key, Measure[] measures, Function<Measure, Total> newTotal) {
    this.key = key;
    this.totals = new Total[measures.length];
    for (int i = 0; i < totals.length; i++) {
      totals[i] = newTotal.apply(measures[i]);
    }
  }

  long add(Row row, Measure[] measures, long weight) {
    rows += weight;
    long grown = 0;
    byte[] bytes = row.bytes();
    for (int i = 0; i < totals.length; i++) {
      int field = row.field(measures[i].column());
      if (!Fields.isNull(bytes, field)) {
        grown += totals[i].add(bytes, field, weight);
      }
    }
    return grown;
  }

  /** Takes rows of weight 1. */
  long add(Leaf leaf, Choice choice, Measure[] measures) {
    rows += choice.size();
    long grown = 0;
    for (int i = 0; i < totals.length && choice.size() > 0; i++) {
      grown += totals[i].add(leaf, measures[i].column(), choice);
    }
    return grown;
  }

  long absorb(Group other) {
    rows += other.rows;
    long grown = 0;
    for (int i = 0; i < totals.length; i++) {
      grown += totals[i].absorb(other.totals[i]);
    }
    return grown;
  }

  long bytes() {
    long bytes = BYTES + key.bytes().length;
    for (Total total : totals) {
      bytes += total.bytes();
    }
    return bytes;
  }
}
