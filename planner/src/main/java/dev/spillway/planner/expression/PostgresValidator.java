package dev.spillway.planner.expression;

import java.util.List;
import java.util.Set;
import org.apache.calcite.config.NullCollation;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.fun.SqlQuantifyOperator;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.validate.SqlValidatorCatalogReader;
import org.apache.calcite.sql.validate.SqlValidatorImpl;
import org.apache.calcite.sql.validate.SqlValidatorScope;
import org.jspecify.annotations.Nullable;

/**
 * A validator that types scalar expressions and aggregates as PostgreSQL does. It throws {@link
 * ExpressionRefusal}, with the position, for unknown and volatile functions, for operands of the
 * wrong type and for bad literals.
 *
 * <p>{@link ScalarSyntax} says how a parser must hand over what Calcite has no node for.
 */
public class PostgresValidator extends SqlValidatorImpl {
  private static final Set<SqlKind> SUBQUERY_COMPARISONS =
      Set.of(SqlKind.IN, SqlKind.NOT_IN, SqlKind.SOME, SqlKind.ALL);

  /** Takes conformance from {@code config}, and sets what concerns expressions itself. */
  public PostgresValidator(SqlValidatorCatalogReader catalog, PostgresTypes types, Config config) {
    super(
        new OperatorTable(),
        catalog,
        types,
        config
            .withIdentifierExpansion(true)
            .withTypeCoercionEnabled(false)
            .withCallRewrite(false)
            .withDefaultNullCollation(NullCollation.HIGH));
  }

  @Override
  protected @Nullable SqlNode performUnconditionalRewrites(
      @Nullable SqlNode node, boolean underFrom) {
    if (node == null || ScalarSyntax.isFinal(node)) {
      return node;
    }
    try {
      SqlNode translated = underFrom ? node : ScalarSyntax.translate(node);
      if (translated != node) {
        return performUnconditionalRewrites(translated, false);
      }
      if (node instanceof SqlSelect select) {
        select.setWhere(ScalarSyntax.condition(select.getWhere()));
        select.setHaving(ScalarSyntax.condition(select.getHaving()));
      }
      return super.performUnconditionalRewrites(node, underFrom);
    } catch (ExpressionRefusal refusal) {
      throw refusal.at(node.getParserPosition());
    }
  }

  @Override
  public RelDataType deriveType(SqlValidatorScope scope, SqlNode node) {
    try {
      if (node.isA(SUBQUERY_COMPARISONS)) {
        return deriveSubqueryComparison(scope, (SqlCall) node);
      }
      RelDataType type = super.deriveType(scope, node);
      if (node.getKind() == SqlKind.MIN || node.getKind() == SqlKind.MAX) {
        TypeRules.requireOrder(PostgresTypes.valueType(type).base());
      }
      return type;
    } catch (ExpressionRefusal refusal) {
      throw refusal.at(node.getParserPosition());
    }
  }

  private RelDataType deriveSubqueryComparison(SqlValidatorScope scope, SqlCall call) {
    List<RelDataType> left = columns(deriveType(scope, call.operand(0)));
    List<RelDataType> right = columns(deriveType(scope, call.operand(1)));
    if (left.size() != right.size()) {
      throw new ExpressionRefusal(
          "compares " + left.size() + " values with a subquery of " + right.size() + " columns",
          "Select one column for each value.");
    }
    boolean nullable = false;
    for (int i = 0; i < left.size(); i++) {
      BaseType compared =
          TypeRules.compared(
              PostgresTypes.valueType(left.get(i)), PostgresTypes.valueType(right.get(i)));
      if (call.getOperator() instanceof SqlQuantifyOperator quantifier
          && SqlKind.ORDER_COMPARISON.contains(quantifier.comparisonKind)) {
        TypeRules.requireOrder(compared);
      }
      nullable |= left.get(i).isNullable() || right.get(i).isNullable();
    }
    RelDataType type =
        typeFactory.createTypeWithNullability(
            typeFactory.createSqlType(SqlTypeName.BOOLEAN), nullable);
    setValidatedNodeType(call, type);
    return type;
  }

  private static List<RelDataType> columns(RelDataType type) {
    return type.isStruct()
        ? type.getFieldList().stream().map(RelDataTypeField::getType).toList()
        : List.of(type);
  }
}
