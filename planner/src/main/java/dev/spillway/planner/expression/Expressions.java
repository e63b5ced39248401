package dev.spillway.planner.expression;

import static dev.spillway.planner.expression.BaseType.BOOL;
import static dev.spillway.planner.expression.BaseType.UNKNOWN;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.OptionalInt;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlOperator;
import org.jspecify.annotations.Nullable;

/** Builds expressions with PostgreSQL's types. Calcite's own casts and arithmetic have others. */
public final class Expressions {
  private final RexBuilder rex;
  private final PostgresTypes types;

  /** The builder's type factory must be a {@link PostgresTypes}. */
  public Expressions(RexBuilder rex) {
    this.rex = rex;
    this.types = (PostgresTypes) rex.getTypeFactory();
  }

  /** The expression as SQL, for people. */
  public static String describe(RexNode expression, List<String> inputNames) {
    return new SqlText(inputNames).of(expression);
  }

  /**
   * The value in the given type; the result may be NULL if the value may, whatever the type says.
   */
  public RexNode cast(RexNode value, RelDataType type) {
    return cast(value, PostgresTypes.valueType(type));
  }

  /**
   * A function or operator by its lower-case SQL name, such as "+", "coalesce" or "is null".
   *
   * @throws ExpressionRefusal if it does not take operands of these types
   */
  public RexNode call(String name, RexNode... operands) {
    return call(name, List.of(operands));
  }

  RexNode call(String name, List<RexNode> operands) {
    if (SpecialForms.has(name)) {
      return new SpecialForms(this).build(name, operands);
    }
    List<ValueType> given = operands.stream().map(Expressions::typeOf).toList();
    Overload overload = Overloads.resolve(name, given);
    List<RexNode> arguments = new ArrayList<>();
    for (int i = 0; i < operands.size(); i++) {
      arguments.add(typed(operands.get(i), overload.parameters().get(i)));
    }
    ConstantArguments.check(overload, arguments);
    ValueType result =
        overload.result() == BaseType.NUMERIC
            ? TypeRules.numericResult(name, given, lastInteger(operands))
            : ValueType.of(overload.result());
    boolean nullable = overload.mayReturnNull() || anyNullable(operands);
    return make(ScalarOperator.named(name), relType(result, nullable), arguments);
  }

  static boolean isFunction(String name) {
    return SpecialForms.has(name) || Overloads.has(name);
  }

  RexNode cast(RexNode value, ValueType target) {
    ValueType source = typeOf(value);
    if (source.equals(target)) {
      return value;
    }
    if (RexLiteral.isNullLiteral(value)) {
      return nullOf(target);
    }
    Casts.requirePossible(source.base(), target.base());
    String text = quotedText(value);
    if (text != null) {
      Literals.check(text, target);
    }
    return make(
        ScalarOperator.castTo(new TypeName(target)),
        relType(target, value.getType().isNullable()),
        List.of(value));
  }

  /** Gives a literal or NULL that has no type yet the one that is expected. */
  RexNode typed(RexNode value, BaseType expected) {
    return typeOf(value).base() == UNKNOWN ? cast(value, ValueType.of(expected)) : value;
  }

  RexNode condition(RexNode value) {
    RexNode typed = typed(value, BOOL);
    if (typeOf(typed).base() != BOOL) {
      throw new ExpressionRefusal(
          "uses a value of type " + typeOf(value) + " as a condition",
          "Compare it with something.");
    }
    return typed;
  }

  RexNode literal(String text) {
    return make(
        ScalarOperator.LITERAL, relType(ValueType.LITERAL, false), List.of(rex.makeLiteral(text)));
  }

  RexNode integer(long value) {
    return rex.makeExactLiteral(BigDecimal.valueOf(value));
  }

  RexNode nullOf(ValueType type) {
    return rex.makeNullLiteral(relType(type, true));
  }

  RexNode make(SqlOperator operator, RelDataType type, List<RexNode> operands) {
    return rex.makeCall(type, operator, operands);
  }

  RelDataType relType(ValueType type, boolean nullable) {
    return types.createTypeWithNullability(types.relType(type), nullable);
  }

  static ValueType typeOf(RexNode value) {
    return PostgresTypes.valueType(value.getType());
  }

  static boolean anyNullable(List<RexNode> values) {
    return values.stream().anyMatch(value -> value.getType().isNullable());
  }

  /** The text of a quoted literal that has no type yet; null for anything else. */
  static @Nullable String quotedText(RexNode value) {
    return value instanceof RexCall call && call.getOperator().equals(ScalarOperator.LITERAL)
        ? textOf(call.getOperands().get(0))
        : null;
  }

  static String textOf(RexNode characterLiteral) {
    return Objects.requireNonNull(((RexLiteral) characterLiteral).getValueAs(String.class));
  }

  private static OptionalInt lastInteger(List<RexNode> operands) {
    if (!operands.isEmpty()
        && operands.get(operands.size() - 1) instanceof RexLiteral literal
        && !literal.isNull()
        && typeOf(literal).base() == BaseType.INT4) {
      return OptionalInt.of(RexLiteral.intValue(literal));
    }
    return OptionalInt.empty();
  }
}
