package dev.spillway.operators;

/** What a step does. {@link Dataflow} describes each kind. */
public sealed interface Operation {
  record Table(int index) implements Operation {}

  record Unit() implements Operation {}

  record Upsert(int keyFields) implements Operation {}

  record Compute(RowProgram program) implements Operation {}

  record Negate() implements Operation {}

  record Union() implements Operation {}

  record Join(int keyFields) implements Operation {}

  record Aggregate(int keyFields, int sums) implements Operation {}

  record Ordered(int keyFields, PartitionFunction function) implements Operation {}

  record View(int index) implements Operation {}
}
