package dev.spillway.planner.expression;

import dev.spillway.planner.expression.runtime.Bytes;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;

/** Tries a function on its literal pattern or unit, to refuse a bad one before anything runs. */
final class ConstantArguments {
  private ConstantArguments() {}

  static void check(Overload overload, List<RexNode> arguments) {
    List<Object> samples = new ArrayList<>();
    boolean hasLiteral = false;
    for (int i = 0; i < arguments.size(); i++) {
      BaseType type = overload.parameters().get(i);
      String text =
          type == BaseType.TEXT
                  && arguments.get(i) instanceof RexCall cast
                  && cast.getOperator() instanceof ScalarOperator operator
                  && operator.isCast()
              ? Expressions.quotedText(cast.getOperands().get(0))
              : null;
      if (text == null && type == BaseType.TEXT && overload.failsOn(i)) {
        return;
      }
      hasLiteral |= text != null;
      samples.add(text == null ? Value.sampleOf(type) : Bytes.of(text));
    }
    if (hasLiteral && overload.canFail()) {
      overload.accepts(samples);
    }
  }
}
