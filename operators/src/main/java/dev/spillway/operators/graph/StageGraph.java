package dev.spillway.operators.graph;

import dev.spillway.operators.Dataflow;
import dev.spillway.operators.Operation;
import dev.spillway.operators.RowProgram;
import dev.spillway.operators.Step;
import dev.spillway.operators.fold.CombineStage;
import dev.spillway.operators.fold.FoldSettler;
import dev.spillway.operators.graph.StageNode.Placement;
import dev.spillway.operators.join.JoinShape;
import dev.spillway.operators.join.JoinStage;
import dev.spillway.operators.partition.PartitionSettler;
import dev.spillway.operators.stage.ComputeStage;
import dev.spillway.operators.stage.ExchangeStage;
import dev.spillway.operators.stage.Settler;
import dev.spillway.operators.stage.SettlingStage;
import dev.spillway.operators.stage.StageFactory;
import dev.spillway.rows.Fields;
import java.util.ArrayList;
import java.util.List;

/**
 * Lowers a dataflow's steps to stages.
 *
 * <p>A union makes no stage. What follows it is repeated on each of its branches up to the next
 * shuffle, so that every branch stays one chain.
 */
public final class StageGraph {
  private final List<StageNode> nodes = new ArrayList<>();
  private final List<List<String>> branchesByStep = new ArrayList<>();
  private final List<String> viewChanges = new ArrayList<>();
  private final JoinShapes joins;

  private StageGraph(List<Step> steps) {
    joins = new JoinShapes(steps);
  }

  /** Every node after its inputs. The last is the one placed as {@link Placement#COMMIT}. */
  public static List<StageNode> of(Dataflow dataflow) {
    StageGraph graph = new StageGraph(dataflow.steps());
    dataflow.steps().forEach(step -> graph.branchesByStep.add(graph.lower(step)));
    graph.nodes.add(
        new StageNode.Work(
            "consolidate",
            "consolidate the views' changes",
            Placement.COMMIT,
            host -> new SettlingStage(host, Fields.ALL, Settler.CONSOLIDATE),
            graph.viewChanges,
            false));
    return List.copyOf(graph.nodes);
  }

  /** Adds a step's nodes, and returns those whose outputs together are its result. */
  private List<String> lower(Step step) {
    String id = "step-" + step.id();
    Operation operation = step.operation();
    List<String> inputs =
        step.inputs().stream().flatMap(input -> branchesByStep.get(input).stream()).toList();
    if (operation instanceof Operation.Table table) {
      return add(new StageNode.Table(id, table.index()));
    } else if (operation instanceof Operation.Unit) {
      return add(new StageNode.Unit(id));
    } else if (operation instanceof Operation.Compute compute) {
      return compute(id, step.name(), compute.program(), inputs);
    } else if (operation instanceof Operation.Negate) {
      return compute(id, step.name(), new Negation(), inputs);
    } else if (operation instanceof Operation.Join join) {
      return join(id, step, joins.of(step, join));
    } else if (operation instanceof Operation.Upsert upsert) {
      StageFactory stage = FoldSettler.upsert(step.name(), upsert.keyFields());
      return keyed(id, step.name(), upsert.keyFields(), stage, inputs);
    } else if (operation instanceof Operation.Aggregate aggregate) {
      return aggregate(id, step.name(), aggregate.keyFields(), aggregate.sums(), inputs);
    } else if (operation instanceof Operation.Ordered ordered) {
      StageFactory stage =
          PartitionSettler.of(step.name(), ordered.keyFields(), ordered.function());
      return keyed(id, step.name(), ordered.keyFields(), stage, inputs);
    } else if (operation instanceof Operation.View view) {
      viewChanges.addAll(chain(id, step.name(), ExchangeStage.toView(view.index()), inputs));
    }
    return inputs;
  }

  private List<String> compute(String id, String name, RowProgram program, List<String> inputs) {
    StageFactory stage = host -> new ComputeStage(host, program);
    List<String> outputs = new ArrayList<>();
    for (String input : inputs) {
      outputs.addAll(
          add(
              new StageNode.Work(
                  id + "-" + outputs.size(),
                  name,
                  Placement.CHAINED,
                  stage,
                  List.of(input),
                  program.canFail())));
    }
    return outputs;
  }

  private List<String> join(String id, Step step, JoinShape shape) {
    List<String> exchanges = new ArrayList<>();
    for (int input = 0; input < shape.inputs(); input++) {
      exchanges.addAll(
          chain(
              id + "-exchange-" + input,
              "partition",
              ExchangeStage.toJoin(shape.keyFields(), input),
              branchesByStep.get(step.inputs().get(input))));
    }
    StageFactory stage = host -> new JoinStage(host, shape);
    return add(
        new StageNode.Work(id, step.name(), Placement.JOIN, stage, exchanges, shape.mayOwe()));
  }

  private List<String> aggregate(
      String id, String name, int keyFields, int sums, List<String> inputs) {
    List<String> partials =
        chain(id + "-combine", "combine", host -> new CombineStage(host, keyFields, sums), inputs);
    return keyed(id, name, keyFields, FoldSettler.aggregate(name, keyFields, sums), partials);
  }

  private List<String> keyed(
      String id, String name, int keyFields, StageFactory stage, List<String> inputs) {
    List<String> exchanges =
        chain(id + "-exchange", "partition", ExchangeStage.byKey(keyFields), inputs);
    return add(new StageNode.Work(id, name, Placement.KEYED, stage, exchanges, false));
  }

  private List<String> chain(String id, String name, StageFactory stage, List<String> inputs) {
    List<String> outputs = new ArrayList<>();
    for (String input : inputs) {
      String branchId = id + "-" + outputs.size();
      outputs.addAll(
          add(new StageNode.Work(branchId, name, Placement.CHAINED, stage, List.of(input), false)));
    }
    return outputs;
  }

  private List<String> add(StageNode node) {
    nodes.add(node);
    return List.of(node.id());
  }
}
