package dev.spillway.planner.expression;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;

/** Nests calls of many operands, so that their parts can go into methods of their own. */
final class WideCalls {
  private static final int MAX_OPERANDS = 32;

  private WideCalls() {}

  static RexCall narrow(RexCall call) {
    List<RexNode> operands = call.getOperands();
    if (operands.size() <= MAX_OPERANDS + 1) {
      return call;
    }
    List<RexNode> narrowed = new ArrayList<>();
    switch (call.getOperator().getName().toLowerCase(Locale.ROOT)) {
      case "and", "or", "coalesce", "greatest", "least" -> {
        int step = (operands.size() + MAX_OPERANDS - 1) / MAX_OPERANDS;
        int size = Math.max(step, MAX_OPERANDS);
        for (int from = 0; from < operands.size(); from += size) {
          List<RexNode> part = operands.subList(from, Math.min(from + size, operands.size()));
          narrowed.add(part.size() == 1 ? part.get(0) : call.clone(call.getType(), part));
        }
      }
      case "case" -> {
        narrowed.addAll(operands.subList(0, MAX_OPERANDS));
        narrowed.add(call.clone(call.getType(), operands.subList(MAX_OPERANDS, operands.size())));
      }
      default -> {
        return call;
      }
    }
    return call.clone(call.getType(), narrowed);
  }
}
