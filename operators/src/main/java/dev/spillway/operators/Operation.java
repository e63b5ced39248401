package dev.spillway.operators;

import dev.spillway.operators.graph.StageNode;
import dev.spillway.operators.scan.ScanJoin;
import java.util.List;

/** What a step does. {@link Dataflow} describes each kind. */
public sealed interface Operation {
  record Table(int index) implements Operation {}

  record Unit() implements Operation {}

  record Upsert(int keyFields, List<RowProgram> tests) implements Operation {}

  record Compute(RowProgram program) implements Operation {}

  record Negate() implements Operation {}

  record Union() implements Operation {}

  record Join(int keyFields) implements Operation {}

  record Aggregate(int keyFields, int sums) implements Operation {}

  record Ordered(int keyFields, PartitionFunction function) implements Operation {}

  /** Joins the input with a scanned table. */
  record ScannedJoin(ScanJoin join) implements Operation {}

  /** Follows a join with a scanned table whose stream may delete, and gives its results. */
  record Retract(int streamFields) implements Operation {}

  record View(int index) implements Operation {}

  /** A step that lowers itself to stages. */
  non-sealed interface Custom extends Operation {
    /**
     * The step's nodes, each after its inputs. The last gives its result.
     *
     * @param inputs for each input of the step, the nodes whose outputs together are its rows
     */
    List<StageNode> nodes(Step step, List<List<String>> inputs);
  }
}
