package dev.spillway.planner.lowering;

import dev.spillway.operators.Dataflow;
import dev.spillway.operators.RowProgram;
import dev.spillway.operators.Step;
import dev.spillway.planner.algebra.Conditions;
import dev.spillway.planner.algebra.Lists;
import dev.spillway.planner.algebra.Scalars;
import dev.spillway.planner.algebra.Variable;
import dev.spillway.planner.expression.ExpressionCompiler;
import dev.spillway.rows.TableSchema;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;

/** Adds steps to a dataflow. A step that does the same to the same inputs is only added once. */
final class Steps {
  private final Dataflow dataflow = new Dataflow();
  private final Map<String, Step> bySignature = new LinkedHashMap<>();

  private final List<String> signatures = new ArrayList<>();

  Dataflow dataflow() {
    return dataflow;
  }

  /** Everything that decides what the steps compute, and nothing that is only for people. */
  List<String> signatures() {
    return List.copyOf(signatures);
  }

  Step add(String operation, List<Step> inputs, Function<Dataflow, Step> adder) {
    return add(operation, operation, inputs, adder);
  }

  /** A step that runs a program, which has these results for the rows that meet the conditions. */
  Step compute(String name, Flow flow, List<RexNode> results, RowProgram program) {
    // Stored state is tied to the signature, which must outlast a change in the generated code.
    String meaning = describe(results) + " where " + describe(flow.conditions());
    return add(
        "compute " + program,
        (program instanceof LenientFilter ? "early filter " : "compute ") + meaning,
        List.of(flow.step()),
        graph -> graph.compute(name, flow.step(), program));
  }

  /** A keyed table's copy, which needs only the rows that pass one of the filters, if any. */
  Step upsert(Step changes, TableSchema table, List<Flow> filters) {
    String name = table.qualifiedName() + ": rows by " + Labels.primaryKey(table);
    int keys = table.primaryKey().size();
    StringBuilder meaning = new StringBuilder("upsert " + keys);
    filters.forEach(filter -> meaning.append(" where ").append(describe(filter.conditions())));
    return add(
        meaning.toString(),
        List.of(changes),
        graph ->
            graph.upsert(
                name,
                changes,
                keys,
                filters.stream()
                    .<RowProgram>map(filter -> new LenientFilter(compile(filter, List.of(), name)))
                    .toList()));
  }

  private Step add(String code, String meaning, List<Step> inputs, Function<Dataflow, Step> adder) {
    String of = " of " + inputs.stream().map(Step::id).toList();
    return bySignature.computeIfAbsent(
        code + of,
        unused -> {
          signatures.add(meaning + of);
          return adder.apply(dataflow);
        });
  }

  private static String describe(List<RexNode> expressions) {
    StringJoiner text = new StringJoiner(", ", "(", ")");
    for (RexNode expression : expressions) {
      String what =
          expression instanceof RexCall call
              ? call.getOperator().getName() + describe(call.getOperands())
              : expression.toString();
      text.add(what + " " + expression.getType().getFullTypeString());
    }
    return text.toString();
  }

  /** A step with the flow's rows, whose fields are these columns. */
  Step compute(Flow flow, List<Variable> columns, String view, String purpose) {
    List<RexNode> values = Scalars.substitute(columns, flow.values());
    if (flow.conditions().isEmpty() && copiesAll(values, flow.fields().size())) {
      return flow.step();
    }
    RowProgram program = compile(flow, values, view);
    String name = view + ": " + (flow.conditions().isEmpty() ? "columns " : "filter ") + purpose;
    return compute(name, flow, values, program);
  }

  static RowProgram compile(Flow flow, List<RexNode> values, String view) {
    List<RexNode> conditions = Conditions.conjuncts(flow.conditions());
    RexNode condition = conditions.isEmpty() ? null : Scalars.call("and", conditions);
    return ExpressionCompiler.compile(
        rowType(flow, Lists.concat(values, conditions)), condition, values, view);
  }

  private static boolean copiesAll(List<RexNode> values, int fields) {
    for (int i = 0; i < values.size(); i++) {
      if (!(values.get(i) instanceof RexInputRef field) || field.getIndex() != i) {
        return false;
      }
    }
    return values.size() == fields;
  }

  /** A join's key has the same bytes in the types of all its sides, so it takes the one in use. */
  private static RelDataType rowType(Flow flow, List<RexNode> expressions) {
    List<RelDataType> types = new ArrayList<>();
    flow.fields().forEach(field -> types.add(field.getType()));
    for (RexNode expression : expressions) {
      Scalars.replace(
          expression,
          node -> {
            if (node instanceof RexInputRef field) {
              types.set(field.getIndex(), field.getType());
            }
            return null;
          });
    }
    RelDataTypeFactory.Builder row = Scalars.TYPES.builder();
    for (int i = 0; i < types.size(); i++) {
      row.add(flow.fields().get(i).label(), types.get(i));
    }
    return row.build();
  }
}
