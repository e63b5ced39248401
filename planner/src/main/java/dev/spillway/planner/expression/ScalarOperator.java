package dev.spillway.planner.expression;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.apache.calcite.plan.Strong;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCallBinding;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlOperandCountRange;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlOperatorBinding;
import org.apache.calcite.sql.SqlSyntax;
import org.apache.calcite.sql.type.SqlOperandCountRanges;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorScope;
import org.jspecify.annotations.Nullable;

/**
 * A function, operator or cast that Calcite knows nothing about. Its type during validation is that
 * of the expression which {@link Expressions} builds for it, so the two cannot disagree.
 */
final class ScalarOperator extends SqlOperator {
  /** A quoted literal; its operand is the text. */
  static final ScalarOperator LITERAL = new ScalarOperator("literal", null);

  static final ScalarOperator NULL = new ScalarOperator("null", null);

  private final @Nullable TypeName castTarget;

  private ScalarOperator(String name, @Nullable TypeName castTarget) {
    super(name, SqlKind.OTHER_FUNCTION, 100, 100, null, null, null);
    this.castTarget = castTarget;
  }

  static ScalarOperator named(String name) {
    return new ScalarOperator(name, null);
  }

  static ScalarOperator castTo(TypeName target) {
    // Operators are equal by name, so the name must tell all.
    return new ScalarOperator("::" + target, target);
  }

  boolean isCast() {
    return castTarget != null;
  }

  RexNode build(Expressions expressions, List<RexNode> operands) {
    if (castTarget != null) {
      return castTarget.cast(expressions, operands.get(0));
    }
    if (equals(LITERAL)) {
      return expressions.literal(Expressions.textOf(operands.get(0)));
    }
    return equals(NULL)
        ? expressions.nullOf(ValueType.NULL)
        : expressions.call(getName(), operands);
  }

  @Override
  public RelDataType deriveType(SqlValidator validator, SqlValidatorScope scope, SqlCall call) {
    RexBuilder rex = new RexBuilder(validator.getTypeFactory());
    Expressions expressions = new Expressions(rex);
    List<RexNode> operands = new ArrayList<>();
    for (SqlNode operand : call.getOperandList()) {
      RelDataType type = validator.deriveType(scope, operand);
      if (operand instanceof SqlCharStringLiteral text) {
        operands.add(rex.makeLiteral(text.getValueAs(String.class)));
      } else if (operand instanceof SqlCall literal && literal.getOperator().equals(LITERAL)) {
        SqlCharStringLiteral text = literal.operand(0);
        operands.add(expressions.literal(text.getValueAs(String.class)));
      } else if (operand instanceof SqlNumericLiteral number) {
        operands.add(rex.makeExactLiteral(number.getValueAs(BigDecimal.class), type));
      } else {
        operands.add(rex.makeInputRef(type, operands.size()));
      }
    }
    return build(expressions, operands).getType();
  }

  @Override
  public RelDataType inferReturnType(SqlOperatorBinding binding) {
    Expressions expressions = new Expressions(new RexBuilder(binding.getTypeFactory()));
    return build(expressions, ((RexCallBinding) binding).operands()).getType();
  }

  @Override
  public Supplier<Strong.Policy> getStrongPolicyInference() {
    boolean nullOnlyFromNull = isCast() || Overloads.isNullOnlyFromNull(getName());
    return () -> nullOnlyFromNull ? Strong.Policy.ANY : Strong.Policy.AS_IS;
  }

  @Override
  public SqlSyntax getSyntax() {
    return SqlSyntax.FUNCTION;
  }

  @Override
  public SqlOperandCountRange getOperandCountRange() {
    return SqlOperandCountRanges.any();
  }
}
