package dev.spillway.benchmarks.streams;

import dev.spillway.rows.RowHash;
import dev.spillway.rows.RowWriter;
import java.util.function.IntUnaryOperator;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** The values of a join column, chosen so that each partition group gets the share meant for it. */
public final class JoinKeys {
  public static final int GROUPS = 300;

  /** Each value, as many times as its weight. */
  private final long[] lots;

  /**
   * Takes two functions of a partition group.
   *
   * @param range how many distinct values the group has
   * @param weight how often each of them is drawn, relative to those of other groups
   */
  public JoinKeys(IntUnaryOperator range, IntUnaryOperator weight) {
    int[] missing = IntStream.range(0, GROUPS).map(range).toArray();
    LongStream.Builder chosen = LongStream.builder();
    int remaining = IntStream.of(missing).sum();
    for (long value = 0; remaining > 0; value++) {
      int group = groupOf(value);
      if (missing[group] > 0) {
        missing[group]--;
        remaining--;
        for (int copies = weight.applyAsInt(group); copies > 0; copies--) {
          chosen.add(value);
        }
      }
    }
    lots = chosen.build().toArray();
  }

  public static int groupOf(long value) {
    byte[] key = new RowWriter().writeLong(value).toBytes();
    return RowHash.group(RowHash.of(key, 0, key.length), GROUPS);
  }

  public long draw(RandomGenerator random) {
    return lots[random.nextInt(lots.length)];
  }
}
