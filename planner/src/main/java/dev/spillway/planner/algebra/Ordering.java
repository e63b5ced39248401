package dev.spillway.planner.algebra;

import java.util.List;

/** Partitions, and the order within each. */
public record Ordering(List<Variable> partition, List<Field> order) {
  public record Field(Variable value, boolean descending, boolean nullsFirst) {}

  public Ordering within(List<Variable> outerPartition) {
    return new Ordering(Lists.concat(outerPartition, partition), order);
  }

  public List<Variable> variables() {
    return Lists.concat(partition, order.stream().map(Field::value).toList());
  }
}
