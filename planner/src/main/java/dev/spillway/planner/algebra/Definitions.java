package dev.spillway.planner.algebra;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.calcite.rex.RexNode;

/** Collects values that an operator needs as columns of its input. */
public final class Definitions {
  private final Variables variables;
  private final Map<Variable, RexNode> values = new LinkedHashMap<>();
  private final Map<RexNode, Variable> names = new LinkedHashMap<>();

  public Definitions(Variables variables) {
    this.variables = variables;
  }

  /** A variable that the input does not have yet; the same one for equal values. */
  public Variable define(RexNode value) {
    Variable variable = names.computeIfAbsent(value, variables::like);
    values.put(variable, value);
    return variable;
  }

  public List<Variable> defineAll(List<? extends RexNode> all) {
    return all.stream().map(this::define).toList();
  }

  /** The input with the new columns added. */
  public Relation over(Relation input) {
    return Relation.Project.extend(input, values);
  }
}
