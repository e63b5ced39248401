package dev.spillway.operators.flink;

import dev.spillway.rows.Batch;
import java.util.Arrays;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.runtime.state.KeyGroupRangeAssignment;

/** Gives partition group n a key in Flink's key group n, so that groups spread evenly. */
final class GroupKeys implements KeySelector<Batch, Integer> {
  private static final long serialVersionUID = 1;

  private final int[] keys;

  GroupKeys(int groups) {
    keys = new int[groups];
    Arrays.fill(keys, -1);
    int missing = groups;
    for (int key = 0; missing > 0; key++) {
      int group = KeyGroupRangeAssignment.assignToKeyGroup(key, groups);
      if (keys[group] < 0) {
        keys[group] = key;
        missing--;
      }
    }
  }

  int keyOf(int group) {
    return keys[group];
  }

  @Override
  public Integer getKey(Batch batch) {
    return keys[batch.group()];
  }
}
