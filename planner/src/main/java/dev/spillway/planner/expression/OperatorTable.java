package dev.spillway.planner.expression;

import java.util.List;
import java.util.Locale;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlOperatorTable;
import org.apache.calcite.sql.SqlSyntax;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.validate.SqlNameMatcher;
import org.jspecify.annotations.Nullable;

/** Calcite's operators, with PostgreSQL's summing aggregates in place of its own. */
final class OperatorTable implements SqlOperatorTable {
  static boolean isAggregate(String name) {
    return SummingAggregate.named(name) != null
        || SqlStdOperatorTable.instance().getOperatorList().stream()
            .anyMatch(operator -> operator.isAggregator() && operator.isName(name, false));
  }

  @Override
  public void lookupOperatorOverloads(
      SqlIdentifier name,
      @Nullable SqlFunctionCategory category,
      SqlSyntax syntax,
      List<SqlOperator> found,
      SqlNameMatcher matcher) {
    SqlOperator own =
        name.isSimple() ? SummingAggregate.named(name.getSimple().toLowerCase(Locale.ROOT)) : null;
    if (own != null) {
      found.add(own);
      return;
    }
    SqlStdOperatorTable.instance().lookupOperatorOverloads(name, category, syntax, found, matcher);
    // Otherwise a column named pi or user would be taken for a call.
    found.removeIf(
        operator ->
            operator.getSyntax() == SqlSyntax.FUNCTION_ID
                || operator.getSyntax() == SqlSyntax.FUNCTION_ID_CONSTANT);
  }

  @Override
  public List<SqlOperator> getOperatorList() {
    return SqlStdOperatorTable.instance().getOperatorList();
  }
}
