package dev.spillway.planner.expression;

import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;

/** Writes an expression much as its user did, without the conversions that were implied. */
final class SqlText {
  private final List<String> names;

  SqlText(List<String> names) {
    this.names = names;
  }

  String of(RexNode node) {
    if (node instanceof RexInputRef field) {
      return field.getIndex() < names.size() ? names.get(field.getIndex()) : field.getName();
    }
    if (node instanceof RexLiteral literal) {
      return literal.isNull() ? "NULL" : String.valueOf(literal.getValue3());
    }
    String quoted = Literals.quotedText(node);
    if (quoted != null) {
      return "'" + quoted.replace("'", "''") + "'";
    }
    return node instanceof RexCall call ? ofCall(call) : node.toString();
  }

  private String ofCall(RexCall call) {
    List<RexNode> operands = call.getOperands();
    String name = nameOf(call);
    if (isCast(call)) {
      return ofCast(operands.get(0), Expressions.typeOf(call));
    }
    if (call.getKind() == SqlKind.CASE) {
      StringBuilder text = new StringBuilder("CASE");
      int last = operands.size() - 1;
      for (int i = 0; i < last; i += 2) {
        text.append(" WHEN " + of(operands.get(i)) + " THEN " + of(operands.get(i + 1)));
      }
      return text
          + (RexLiteral.isNullLiteral(operands.get(last)) ? "" : " ELSE " + of(operands.get(last)))
          + " END";
    }
    if (name.equals("in")) {
      return operand(operands.get(0)) + " IN " + list(operands.subList(1, operands.size()));
    }
    if (!isOperator(call)) {
      return name.replace("$", "") + list(operands);
    }
    String word = name.toUpperCase(Locale.ROOT);
    if (operands.size() == 1) {
      String operand = operand(operands.get(0));
      return name.startsWith("is ") ? operand + " " + word : word + " " + operand;
    }
    return operands.stream().map(this::operand).collect(Collectors.joining(" " + word + " "));
  }

  private String ofCast(RexNode value, ValueType type) {
    String quoted = Literals.quotedText(value);
    if (quoted == null) {
      boolean widens = type.base() == BaseType.NUMERIC && !type.hasFixedScale();
      return widens && Expressions.typeOf(value).base().convertsImplicitlyTo(BaseType.NUMERIC)
          ? operand(value)
          : operand(value) + "::" + type;
    }
    return switch (type.base().category) {
      case NUMBER -> quoted;
      case STRING, OTHER -> of(value);
      default -> type.base() + " " + of(value);
    };
  }

  private String operand(RexNode node) {
    return node instanceof RexCall call && isOperator(call) ? "(" + of(node) + ")" : of(node);
  }

  private String list(List<RexNode> nodes) {
    return nodes.stream().map(this::of).collect(Collectors.joining(", ", "(", ")"));
  }

  private static String nameOf(RexCall call) {
    String name = call.getOperator().getName().toLowerCase(Locale.ROOT);
    return name.equals("textcat") || name.equals("byteacat") ? "||" : name;
  }

  private static boolean isCast(RexCall call) {
    return ScalarOperator.isCast(call.getOperator());
  }

  private static boolean isOperator(RexCall call) {
    return !isCast(call) && nameOf(call).matches("[^a-z$].*|and|or|not|in|i?like|similar to|is .*");
  }
}
