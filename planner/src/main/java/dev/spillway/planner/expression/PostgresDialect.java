package dev.spillway.planner.expression;

import java.util.List;
import org.apache.calcite.plan.Contexts;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql2rel.SqlRexContext;
import org.apache.calcite.sql2rel.SqlRexConvertletTable;
import org.apache.calcite.sql2rel.SqlToRelConverter;
import org.apache.calcite.sql2rel.StandardConvertletTable;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.tools.RelBuilderFactory;

/**
 * The settings under which Calcite keeps PostgreSQL's meaning. Use them with one {@link
 * PostgresTypes} and a {@link PostgresValidator}, and set no executor: Calcite must neither
 * simplify nor fold expressions, since it would do so by its own rules.
 *
 * <p>After conversion, AND, OR, NOT, the comparisons, IS …, CASE, COALESCE, booleans, integers and
 * NULL are Calcite's own, and so are COUNT, MIN, MAX and the window functions. All else is opaque
 * to it. The two sides of a comparison, and the inputs of a set operation, may differ in type: see
 * {@link Keys} and {@link Expressions#cast}.
 */
public final class PostgresDialect {
  private PostgresDialect() {}

  public static SqlRexConvertletTable convertlets() {
    return call ->
        call.getOperator() instanceof ScalarOperator
            ? PostgresDialect::convert
            : StandardConvertletTable.INSTANCE.get(call);
  }

  /** Leaves subqueries as {@code RexSubQuery}. */
  public static SqlToRelConverter.Config converterConfig() {
    return SqlToRelConverter.config()
        .withExpand(false)
        .withRelBuilderFactory(relBuilders())
        .withRelBuilderConfigTransform(PostgresDialect::withoutSimplifying);
  }

  /** For every rule and pass that builds relations. */
  public static RelBuilderFactory relBuilders() {
    return RelBuilder.proto(Contexts.of(withoutSimplifying(RelBuilder.Config.DEFAULT)));
  }

  private static RelBuilder.Config withoutSimplifying(RelBuilder.Config config) {
    return config.withSimplify(false).withSimplifyValues(false);
  }

  private static RexNode convert(SqlRexContext context, SqlCall call) {
    ScalarOperator operator = (ScalarOperator) call.getOperator();
    Expressions expressions = new Expressions(context.getRexBuilder());
    List<RexNode> operands =
        call.getOperandList().stream().map(context::convertExpression).toList();
    try {
      return operator.build(expressions, operands);
    } catch (ExpressionRefusal refusal) {
      throw refusal.at(call.getParserPosition());
    }
  }
}
