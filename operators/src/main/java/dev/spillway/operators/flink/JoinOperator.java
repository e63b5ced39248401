package dev.spillway.operators.flink;

import dev.spillway.operators.EngineSettings;
import dev.spillway.operators.MetricNames;
import dev.spillway.operators.flink.SteeringEvents.ShelvedMove;
import dev.spillway.operators.join.JoinGroups;
import dev.spillway.operators.join.JoinStage;
import dev.spillway.operators.relocation.SubtaskLoad;
import dev.spillway.operators.stage.StageFactory;
import dev.spillway.operators.trace.Credit;
import dev.spillway.rows.Batch;
import java.io.IOException;
import java.util.List;
import java.util.function.ToIntFunction;
import org.apache.flink.metrics.Counter;
import org.apache.flink.runtime.operators.coordination.OperatorEvent;
import org.apache.flink.runtime.operators.coordination.OperatorEventGateway;
import org.apache.flink.streaming.api.operators.StreamOperatorParameters;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/**
 * A join that talks to its coordinator, and hands groups to other instances of itself.
 *
 * <p>A move takes two barriers. At the first, the old owner writes a copy of the group to shared
 * storage, and the group's rows start going to the new owner, where they wait. At the second, the
 * new owner reads the copy and the old one drops its pages. Each checkpoint so has the group in
 * exactly one place and needs no copy, and a crash at any step merely undoes the move.
 */
final class JoinOperator extends StageOperator {
  private static final long serialVersionUID = 1;
  private static final long CREDIT_INTERVAL_NANOS = 200_000_000;

  private final int join;
  private final int subtask;
  private final transient OperatorEventGateway coordinator;
  private final transient Parcels parcels;
  private final transient Counter relocated;
  private final transient AnnouncedMoves announced = new AnnouncedMoves();
  private SteeringEvents.Moves underWay = new SteeringEvents.Moves(-1, List.of());
  private long creditsSentAt = System.nanoTime();

  JoinOperator(
      StreamOperatorParameters<Batch> parameters,
      StageFactory factory,
      EngineSettings settings,
      int join) {
    super(parameters, factory, settings);
    this.join = join;
    this.subtask = getRuntimeContext().getTaskInfo().getIndexOfThisSubtask();
    this.coordinator =
        parameters.getOperatorEventDispatcher().getOperatorEventGateway(getOperatorID());
    this.parcels = new Parcels(parameters.getContainingTask().getEnvironment(), join);
    this.relocated = metrics.counter(MetricNames.RELOCATED_GROUPS);
    parameters.getOperatorEventDispatcher().registerEventHandler(getOperatorID(), this::handle);
  }

  @Override
  public void open() throws Exception {
    super.open();
    if (subtask == 0 && settings().relocation().isOn()) {
      parcels.discardLeftovers();
    }
  }

  @Override
  public void processElement(StreamRecord<Batch> record) {
    super.processElement(record.replace(GroupKeys.unaddressed(record.getValue())));
    if (record.getValue().lineage() != null
        && System.nanoTime() - creditsSentAt > CREDIT_INTERVAL_NANOS) {
      sendCredits();
    }
  }

  @Override
  public void prepareSnapshotPreBarrier(long checkpointId) throws Exception {
    List<ShelvedMove> beginning = announced.takeAt(checkpointId);
    endMoves();
    underWay = new SteeringEvents.Moves(checkpointId, beginning);
    leaving().forEach(move -> groups().prepareToSend(move.move().group()));
    super.prepareSnapshotPreBarrier(checkpointId);
    beginMoves();
    sendCredits();
    if (settings().relocation().isOn()) {
      SubtaskLoad load = new SubtaskLoad(join, subtask, workerId(), groups().loads());
      coordinator.sendEventToCoordinator(new SteeringEvents.Load(checkpointId, load));
    }
  }

  private void beginMoves() throws IOException {
    for (ShelvedMove move : leaving()) {
      int group = move.move().group();
      parcels.write(underWay.checkpointId(), group, out -> groups().send(group, out));
    }
    arriving().forEach(move -> groups().expect(move.move().group()));
  }

  private void endMoves() throws IOException, InterruptedException {
    for (ShelvedMove move : leaving()) {
      int group = move.move().group();
      groups().forget(group);
      pages().shelve(group, group);
    }
    for (ShelvedMove move : arriving()) {
      int group = move.move().group();
      pages().shelve(group, move.shelf());
      parcels.consume(underWay.checkpointId(), group, in -> groups().receive(group, in));
      relocated.inc();
    }
  }

  private List<ShelvedMove> leaving() {
    return ownMoves(move -> move.move().fromSubtask());
  }

  private List<ShelvedMove> arriving() {
    return ownMoves(move -> move.move().toSubtask());
  }

  private List<ShelvedMove> ownMoves(ToIntFunction<ShelvedMove> end) {
    return underWay.moves().stream().filter(move -> end.applyAsInt(move) == subtask).toList();
  }

  private void sendCredits() {
    creditsSentAt = System.nanoTime();
    List<Credit> credits = credits().takeOutgoing();
    if (!credits.isEmpty()) {
      coordinator.sendEventToCoordinator(new SteeringEvents.Credits(credits));
    }
  }

  private void handle(OperatorEvent event) {
    if (event instanceof SteeringEvents.Moves moves) {
      announced.announce(moves);
    } else if (event instanceof SteeringEvents.Credits credits) {
      credits.credits().forEach(credits()::deliver);
    } else {
      groups().makeRoom();
    }
  }

  private JoinGroups groups() {
    return ((JoinStage) stage()).groups();
  }
}
