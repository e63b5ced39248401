package dev.spillway.operators.flink;

import dev.spillway.operators.EngineSettings;
import dev.spillway.operators.stage.StageFactory;
import dev.spillway.rows.Batch;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.typeutils.base.array.IntPrimitiveArraySerializer;
import org.apache.flink.runtime.operators.coordination.OperatorEvent;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.streaming.api.operators.StreamOperatorParameters;

/**
 * An exchange that feeds a join, and sends each group to the shelf where it lives now.
 *
 * <p>A move changes routes right after its barrier, and that barrier's checkpoint keeps the old
 * ones. So it agrees with {@link JoinOperator}, which keeps the group for one more checkpoint.
 */
final class RoutingOperator extends StageOperator {
  private static final long serialVersionUID = 1;

  private final int[] shelves;
  private transient ListState<int[]> checkpointed;
  private final transient AnnouncedMoves announced = new AnnouncedMoves();
  private boolean anyMoved;

  RoutingOperator(
      StreamOperatorParameters<Batch> parameters, StageFactory factory, EngineSettings settings) {
    super(parameters, factory, settings);
    this.shelves = IntStream.range(0, settings.partitionGroups()).toArray();
    parameters.getOperatorEventDispatcher().registerEventHandler(getOperatorID(), this::handle);
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    checkpointed =
        context
            .getOperatorStateStore()
            .getUnionListState(
                new ListStateDescriptor<>("shelves", IntPrimitiveArraySerializer.INSTANCE));
    for (int[] stored : checkpointed.get()) {
      System.arraycopy(stored, 0, shelves, 0, shelves.length);
      anyMoved = true;
    }
  }

  @Override
  public void emit(Batch batch) {
    super.emit(GroupKeys.addressed(batch, shelves[batch.group()]));
  }

  @Override
  public void prepareSnapshotPreBarrier(long checkpointId) throws Exception {
    super.prepareSnapshotPreBarrier(checkpointId);
    boolean first = getRuntimeContext().getTaskInfo().getIndexOfThisSubtask() == 0;
    checkpointed.update(first && anyMoved ? List.of(shelves.clone()) : List.of());
    for (SteeringEvents.ShelvedMove move : announced.takeAt(checkpointId)) {
      shelves[move.move().group()] = move.shelf();
      anyMoved = true;
    }
  }

  private void handle(OperatorEvent event) {
    announced.announce((SteeringEvents.Moves) event);
  }
}
