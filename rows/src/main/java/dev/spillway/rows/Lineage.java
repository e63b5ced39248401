package dev.spillway.rows;

import java.util.List;
import java.util.stream.Stream;

/**
 * The join groups that a row passed through, oldest first.
 *
 * @param scale how many rows each row of a sample stands for; 1 before it is sampled
 */
public record Lineage(List<Origin> origins, int scale) {
  /** A partition group of the join with that number in its dataflow. */
  public record Origin(int join, int group) {}

  public Lineage then(Origin origin) {
    return new Lineage(Stream.concat(origins.stream(), Stream.of(origin)).toList(), scale);
  }
}
