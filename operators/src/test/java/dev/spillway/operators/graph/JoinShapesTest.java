package dev.spillway.operators.graph;

import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.operators.Dataflow;
import dev.spillway.operators.Operation;
import dev.spillway.operators.Step;
import dev.spillway.operators.join.JoinShape;
import java.util.List;
import org.junit.jupiter.api.Test;

class JoinShapesTest {
  private final Dataflow flow = new Dataflow();
  private final Step table = flow.table("t", 0);

  @Test
  void aChainOfInnerJoinsUnderASumMayOwe() {
    Step lower = join(table);
    Step upper = join(lower);
    flow.view("v", flow.aggregate("sum", upper, 1, 0), 0);

    assertThat(shape(lower)).isEqualTo(new JoinShape(lower.id(), 2, 1, 0, true, false, true));
    assertThat(shape(upper)).isEqualTo(new JoinShape(upper.id(), 2, 1, 1, false, true, true));
  }

  @Test
  void joinsOnEitherSideOfANegationNeverOwe() {
    Step lower = join(table);
    Step upper = join(flow.union("difference", List.of(table, flow.negate("minus", lower))));
    flow.view("v", upper, 0);

    assertThat(shape(lower).mayOwe()).isFalse();
    assertThat(shape(upper).mayOwe()).isFalse();
  }

  private Step join(Step input) {
    return flow.join("join", List.of(input, table), 1);
  }

  private JoinShape shape(Step join) {
    return new JoinShapes(flow.steps()).of(join, (Operation.Join) join.operation());
  }
}
