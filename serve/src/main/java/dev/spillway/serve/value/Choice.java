package dev.spillway.serve.value;

import java.util.function.IntPredicate;

/** Some rows of a {@link Leaf}, by their indexes. It is reused from leaf to leaf. */
public final class Choice {
  private int[] rows = new int[0];
  private int size;
  private boolean whole;

  public void chooseAll(int count) {
    if (rows.length < count) {
      rows = new int[2 * count];
    }
    size = count;
    whole = true;
  }

  public int size() {
    return size;
  }

  public int row(int index) {
    return whole ? index : rows[index];
  }

  /** Keeps the rows whose values lie between two bounds, with no branch on the values. */
  public void keepWithin(long[] values, long least, long greatest) {
    // As unsigned numbers, the distances from the least need one comparison.
    long width = greatest - least + Long.MIN_VALUE;
    int kept = 0;
    for (int index = 0; index < size && least <= greatest; index++) {
      int row = row(index);
      rows[kept] = row;
      kept += values[row] - least + Long.MIN_VALUE <= width ? 1 : 0;
    }
    size = kept;
    whole = false;
  }

  public void keep(IntPredicate test) {
    int kept = 0;
    for (int index = 0; index < size; index++) {
      int row = row(index);
      if (test.test(row)) {
        rows[kept++] = row;
      }
    }
    size = kept;
    whole = false;
  }
}
