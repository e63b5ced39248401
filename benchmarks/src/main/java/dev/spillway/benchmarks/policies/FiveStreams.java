package dev.spillway.benchmarks.policies;

import dev.spillway.benchmarks.harness.Table;
import dev.spillway.benchmarks.harness.Workbench;
import dev.spillway.benchmarks.streams.JoinKeys;
import dev.spillway.benchmarks.streams.Streams;
import dev.spillway.benchmarks.streams.Streams.Source;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Function;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/**
 * Five streams in three joins: a, b and c on one key, then d, then e.
 *
 * <p>A join's rate is how many rows of a stream share a value of its key by the end, on average.
 * Its groups have equally many values, and a random third each gets rows in the ratio 1 : 2 : 4.
 */
final class FiveStreams {
  private static final String JOIN =
      "a JOIN b ON b.c1 = a.c1 JOIN c ON c.c1 = a.c1 JOIN d ON d.c1 = c.c2 JOIN e ON e.c1 = d.c2";
  private static final List<Integer> WEIGHTS = List.of(1, 2, 4);

  /** How a row's key for the next join depends on its key for this one. */
  enum Keys {
    /** Not at all. */
    INDEPENDENT,
    /** Each group sends its results to one third of the next join, drawn by lot. */
    LINKED;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** One join's keys: all of them, and those of each third. */
  private record Join(JoinKeys all, List<JoinKeys> thirds, List<Integer> weights) {
    static Join of(int rows, int rate, Random random) {
      List<Integer> weights = new ArrayList<>();
      IntStream.range(0, JoinKeys.GROUPS)
          .forEach(g -> weights.add(WEIGHTS.get(g % WEIGHTS.size())));
      Collections.shuffle(weights, random);
      int range = Math.max(1, Math.round((float) rows / rate / JoinKeys.GROUPS));
      List<JoinKeys> thirds =
          WEIGHTS.stream()
              .map(weight -> new JoinKeys(g -> weight.equals(weights.get(g)) ? range : 0, g -> 1))
              .toList();
      return new Join(new JoinKeys(group -> range, weights::get), thirds, weights);
    }

    /** A third is drawn as often as a row falls into it, so links leave the join rate alone. */
    JoinKeys drawThird(Random random) {
      return thirds.get(WEIGHTS.indexOf(weights.get(JoinKeys.groupOf(all.draw(random)))));
    }
  }

  private FiveStreams() {}

  /** Takes the three joins' rates, bottom first, as in {@code 3-1-1}. */
  static Streams of(Workbench bench, String rates, Keys keys, Streams.Size size)
      throws IOException, SQLException {
    Random random = new Random(bench.seed());
    List<Join> joins = new ArrayList<>();
    for (String rate : rates.split("-", -1)) {
      joins.add(Join.of(size.rows(), Integer.parseInt(rate), random));
    }
    List<Source> sources =
        List.of(
            oneKey("a", joins.get(0)),
            oneKey("b", joins.get(0)),
            twoKeys("c", joins.get(0), next(joins.get(1), keys, random)),
            twoKeys("d", joins.get(1), next(joins.get(2), keys, random)),
            oneKey("e", joins.get(2)));
    return new Streams(bench, "five-streams-" + rates + "-" + keys, sources, JOIN, size);
  }

  /** For each group of a join, the keys that its rows have for the next. */
  private static List<JoinKeys> next(Join next, Keys keys, Random random) {
    return IntStream.range(0, JoinKeys.GROUPS)
        .mapToObj(group -> keys == Keys.LINKED ? next.drawThird(random) : next.all())
        .toList();
  }

  private static Source oneKey(String name, Join join) {
    return new Source(
        Table.of(name, "id BIGINT", "c1 BIGINT"), random -> new long[] {join.all().draw(random)});
  }

  private static Source twoKeys(String name, Join join, List<JoinKeys> nextByGroup) {
    Function<RandomGenerator, long[]> values =
        random -> {
          long key = join.all().draw(random);
          return new long[] {key, nextByGroup.get(JoinKeys.groupOf(key)).draw(random)};
        };
    return new Source(Table.of(name, "id BIGINT", "c1 BIGINT", "c2 BIGINT"), values);
  }
}
