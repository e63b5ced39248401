package dev.spillway.operators.flink;

import dev.spillway.operators.EngineSettings;
import dev.spillway.operators.flink.SteeringCoordinator.Role;
import dev.spillway.operators.stage.StageFactory;
import dev.spillway.rows.Batch;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.operators.coordination.OperatorCoordinator;
import org.apache.flink.streaming.api.operators.CoordinatedOperatorFactory;
import org.apache.flink.streaming.api.operators.StreamOperatorParameters;

/** Makes the operators of a join, or of an exchange that feeds it, with their coordinator. */
final class SteeredOperatorFactory extends StageOperatorFactory
    implements CoordinatedOperatorFactory<Batch> {
  private static final long serialVersionUID = 1;

  private final Role role;
  private final int join;

  SteeredOperatorFactory(StageFactory stage, EngineSettings settings, Role role, int join) {
    super(stage, settings);
    this.role = role;
    this.join = join;
  }

  @Override
  StageOperator create(StreamOperatorParameters<Batch> parameters) {
    return role == Role.JOIN
        ? new JoinOperator(parameters, stage, settings, join)
        : new RoutingOperator(parameters, stage, settings);
  }

  @Override
  public OperatorCoordinator.Provider getCoordinatorProvider(String name, OperatorID operator) {
    return new SteeringCoordinator.Factory(operator, role, join, settings);
  }
}
