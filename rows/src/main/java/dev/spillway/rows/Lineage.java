package dev.spillway.rows;

/**
 * The partition group of a join that rows came from.
 *
 * @param join the join's step in its dataflow
 * @param scale how many rows each row stands for: 1 as the join emits them, more in a sample
 */
public record Lineage(int join, int group, int scale) {
  public boolean isSample() {
    return scale > 1;
  }

  public Lineage times(double factor) {
    return new Lineage(join, group, (int) Math.min(Integer.MAX_VALUE, Math.round(scale * factor)));
  }
}
