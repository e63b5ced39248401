package dev.spillway.planner.expression;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.apache.calcite.sql.SqlBinaryOperator;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDataTypeSpec;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlIntervalQualifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.fun.SqlCase;
import org.apache.calcite.sql.fun.SqlLiteralChainOperator;
import org.apache.calcite.sql.fun.SqlQuantifyOperator;
import org.apache.calcite.sql.fun.SqlTrimFunction;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/**
 * Turns one node of a parse tree into a call of a {@link ScalarOperator}; the validator then comes
 * to its operands.
 *
 * <p>What Calcite has no node for is handed over as a call by PostgreSQL's own name: {@code
 * "->>"(a, b)}, {@code "^"(a, b)}, {@code timezone(zone, value)} for AT TIME ZONE, {@code
 * extract('dow', value)}. A cast may name any type as one user-defined name, such as {@code
 * "numeric(12,2)"} or {@code "interval"}; so {@code INTERVAL '1 day'} is a cast of its text. The
 * parser must bind as PostgreSQL does, which Babel does not for {@code a + b::int}, {@code a || b +
 * 1} and {@code a * b ^ 2}.
 */
final class ScalarSyntax {
  private static final Set<String> VOLATILE_KEYWORDS =
      Set.of(
          "current_date",
          "current_time",
          "current_timestamp",
          "localtime",
          "localtimestamp",
          "current_user",
          "session_user");
  private static final Set<String> VOLATILE_FUNCTIONS =
      Set.of(
          "now",
          "clock_timestamp",
          "statement_timestamp",
          "transaction_timestamp",
          "timeofday",
          "random",
          "rand",
          "gen_random_uuid",
          "uuid_generate_v4",
          "nextval",
          "currval");

  private ScalarSyntax() {}

  /** Whether the node's operands are no expressions, or must stay as Calcite reads them. */
  static boolean isFinal(SqlNode node) {
    return node.getKind() == SqlKind.PRECEDING
        || node.getKind() == SqlKind.FOLLOWING
        || (node instanceof SqlCall call && call.getOperator().equals(ScalarOperator.LITERAL));
  }

  /** Gives a bare NULL or quoted literal in WHERE or HAVING the type that it needs there. */
  static @Nullable SqlNode condition(@Nullable SqlNode node) {
    return node instanceof SqlLiteral ? call("and", node.getParserPosition(), node) : node;
  }

  /** Returns the node itself if it is no scalar expression, or is translated already. */
  static SqlNode translate(SqlNode node) {
    if (node instanceof SqlLiteral literal) {
      return Literals.translate(literal);
    }
    if (node instanceof SqlIdentifier name && name.isSimple() && !name.isComponentQuoted(0)) {
      String keyword = name.getSimple().toLowerCase(Locale.ROOT);
      if (VOLATILE_KEYWORDS.contains(keyword)) {
        throw changesByItself("uses " + keyword);
      }
    }
    return node instanceof SqlCall call && !(call.getOperator() instanceof ScalarOperator)
        ? translateCall(call)
        : node;
  }

  private static SqlNode translateCall(SqlCall call) {
    SqlParserPos at = call.getParserPosition();
    String name = call.getOperator().getName().toLowerCase(Locale.ROOT);
    List<SqlNode> operands = call.getOperandList();
    return switch (call.getKind()) {
      case AND, OR -> call(name, at, flatten(call));
      case EQUALS, NOT_EQUALS, LESS_THAN, LESS_THAN_OR_EQUAL, GREATER_THAN, GREATER_THAN_OR_EQUAL ->
          compare(call.getKind().sql, at, operands.get(0), operands.get(1));
      case IS_DISTINCT_FROM, IS_NOT_DISTINCT_FROM ->
          compare(name, at, operands.get(0), operands.get(1));
      case IS_NULL, IS_NOT_NULL -> testNull(call);
      case NOT, IS_TRUE, IS_NOT_TRUE, IS_FALSE, IS_NOT_FALSE, PLUS_PREFIX, MINUS_PREFIX ->
          call(name, at, operands);
      case BETWEEN, LIKE, SIMILAR -> negatable(name.replace(" asymmetric", ""), at, operands);
      case POSIX_REGEX_CASE_SENSITIVE, POSIX_REGEX_CASE_INSENSITIVE -> {
        String symbol = call.getKind() == SqlKind.POSIX_REGEX_CASE_SENSITIVE ? "~" : "~*";
        yield negatable(name.startsWith("negated") ? "not " + symbol : symbol, at, operands);
      }
      case IN, NOT_IN, SOME, ALL ->
          operands.get(1) instanceof SqlNodeList
                  || operands.get(1).getKind() == SqlKind.ARRAY_VALUE_CONSTRUCTOR
              ? compareWithList(call)
              : call;
      case CASE -> searchedCase((SqlCase) call);
      case CAST -> cast(call);
      case LITERAL_CHAIN -> SqlLiteralChainOperator.concatenateOperands(call);
      case TRIM -> trim(call);
      case POSITION -> call("strpos", at, operands.get(1), operands.get(0));
      case INTERVAL -> Literals.interval(operands.get(0), call.operand(1), at);
      case ITEM, ARRAY_VALUE_CONSTRUCTOR, ARRAY_QUERY_CONSTRUCTOR, MAP_VALUE_CONSTRUCTOR ->
          throw new ExpressionRefusal(
              "uses an array or subscript, which Spillway does not have",
              "Use a join or an IN list; reach into JSON with -> and ->>.");
      default -> isScalarFunction(call, name) ? function(name, call) : call;
    };
  }

  private static boolean isScalarFunction(SqlCall call, String name) {
    if (call.getOperator() instanceof SqlFunction) {
      return !call.getOperator().isAggregator() && !OperatorTable.isAggregate(name);
    }
    return call.getOperator() instanceof SqlBinaryOperator && Character.isLetter(name.charAt(0))
        ? false
        : call.getOperator() instanceof SqlBinaryOperator || name.equals("~");
  }

  private static SqlNode function(String name, SqlCall call) {
    SqlParserPos at = call.getParserPosition();
    List<SqlNode> operands = new ArrayList<>(call.getOperandList());
    if (VOLATILE_FUNCTIONS.contains(name)
        || VOLATILE_KEYWORDS.contains(name)
        || (name.equals("age") && operands.size() == 1)) {
      throw changesByItself("calls " + name + "()");
    }
    if (name.startsWith("!~")) {
      return negatable("not " + name.substring(1), at, operands);
    }
    if (operands.size() == 1 && TypeName.baseType(name) != null) {
      return ScalarOperator.castTo(TypeName.of(name)).createCall(at, operands);
    }
    if (name.startsWith("$") || !Expressions.isFunction(name)) {
      throw new ExpressionRefusal(
          "calls " + name + "(), which Spillway does not have",
          "docs/expressions.md lists the functions. Apply others when you query the view.");
    }
    if (call.getFunctionQuantifier() != null) {
      throw new ExpressionRefusal(
          "gives DISTINCT or ALL to " + name + "(), which is no aggregate", "Leave the word out.");
    }
    operands.replaceAll(
        operand -> operand instanceof SqlIntervalQualifier unit ? Literals.unit(unit) : operand);
    return call(name, at, operands);
  }

  private static ExpressionRefusal changesByItself(String use) {
    return new ExpressionRefusal(
        use + ", whose value changes while no table does",
        "Keep the columns that it is used with in the view, and apply it when you query.");
  }

  private static List<SqlNode> flatten(SqlCall chain) {
    List<SqlNode> terms = new ArrayList<>();
    Deque<SqlNode> pending = new ArrayDeque<>(List.of(chain));
    while (!pending.isEmpty()) {
      SqlNode node = pending.pop();
      if (node.getKind() == chain.getKind()) {
        List<SqlNode> operands = ((SqlCall) node).getOperandList();
        for (int i = operands.size() - 1; i >= 0; i--) {
          pending.push(operands.get(i));
        }
      } else {
        terms.add(node);
      }
    }
    return terms;
  }

  private static SqlNode compare(String operator, SqlParserPos at, SqlNode left, SqlNode right) {
    if (left.getKind() != SqlKind.ROW || right.getKind() != SqlKind.ROW) {
      return call(operator, at, left, right);
    }
    List<SqlNode> lefts = ((SqlCall) left).getOperandList();
    List<SqlNode> rights = ((SqlCall) right).getOperandList();
    if (lefts.size() != rights.size()) {
      throw new ExpressionRefusal(
          "compares rows of different lengths", "Give both rows the same number of values.");
    }
    int last = lefts.size() - 1;
    SqlNode result = compare(operator, at, lefts.get(last), rights.get(last));
    for (int i = last - 1; i >= 0; i--) {
      SqlNode one = lefts.get(i);
      SqlNode other = rights.get(i);
      result =
          switch (operator) {
            case "=", "is not distinct from" ->
                call("and", at, compare(operator, at, one, other), result);
            case "<>", "is distinct from" ->
                call("or", at, compare(operator, at, one, other), result);
            default ->
                call(
                    "or",
                    at,
                    compare(operator.substring(0, 1), at, one, other),
                    call("and", at, compare("=", at, one, other), result));
          };
    }
    return result;
  }

  private static SqlNode testNull(SqlCall test) {
    SqlParserPos at = test.getParserPosition();
    String name = test.getKind() == SqlKind.IS_NULL ? "is null" : "is not null";
    if (test.operand(0).getKind() != SqlKind.ROW) {
      return call(name, at, test.getOperandList());
    }
    List<SqlNode> fields = test.<SqlCall>operand(0).getOperandList();
    return call("and", at, fields.stream().map(field -> call(name, at, field)).toList());
  }

  private static SqlNode compareWithList(SqlCall call) {
    SqlParserPos at = call.getParserPosition();
    SqlNode value = call.operand(0);
    List<SqlNode> items = items(call.operand(1));
    if (call.getOperator() instanceof SqlQuantifyOperator quantifier) {
      String operator = quantifier.comparisonKind.sql;
      List<SqlNode> tests = items.stream().map(item -> compare(operator, at, value, item)).toList();
      return call(call.getKind() == SqlKind.SOME ? "or" : "and", at, tests);
    }
    SqlNode found;
    if (value.getKind() == SqlKind.ROW) {
      found = call("or", at, items.stream().map(item -> compare("=", at, value, item)).toList());
    } else {
      List<SqlNode> operands = new ArrayList<>(List.of(value));
      operands.addAll(items);
      found = call("in", at, operands);
    }
    return call.getKind() == SqlKind.IN ? found : call("not", at, found);
  }

  private static List<SqlNode> items(SqlNode list) {
    if (!(list instanceof SqlNodeList nodes)) {
      return ((SqlCall) list).getOperandList();
    }
    boolean isArray =
        nodes.size() == 1 && nodes.get(0).getKind() == SqlKind.ARRAY_VALUE_CONSTRUCTOR;
    return isArray ? items(nodes.get(0)) : nodes;
  }

  private static SqlNode searchedCase(SqlCase node) {
    SqlParserPos at = node.getParserPosition();
    SqlNode value = node.getValueOperand();
    List<SqlNode> operands = new ArrayList<>();
    for (int i = 0; i < node.getWhenOperands().size(); i++) {
      SqlNode when = node.getWhenOperands().get(i);
      operands.add(value == null ? when : compare("=", at, value, when));
      operands.add(node.getThenOperands().get(i));
    }
    SqlNode otherwise = node.getElseOperand();
    operands.add(otherwise == null ? SqlLiteral.createNull(at) : otherwise);
    return call("case", at, operands);
  }

  private static SqlNode cast(SqlCall call) {
    if (call.operandCount() != 2 || !(call.operand(1) instanceof SqlDataTypeSpec target)) {
      throw new ExpressionRefusal(
          "casts with a format or to an interval with fields, which Spillway does not have",
          "Name the plain type.");
    }
    return ScalarOperator.castTo(TypeName.of(target))
        .createCall(call.getParserPosition(), call.<SqlNode>operand(0));
  }

  private static SqlNode trim(SqlCall call) {
    String name =
        switch (call.<SqlLiteral>operand(0).getValueAs(SqlTrimFunction.Flag.class)) {
          case BOTH -> "btrim";
          case LEADING -> "ltrim";
          case TRAILING -> "rtrim";
        };
    return call(name, call.getParserPosition(), call.operand(2), call.operand(1));
  }

  private static SqlNode negatable(String name, SqlParserPos at, List<SqlNode> operands) {
    return name.startsWith("not ")
        ? call("not", at, call(name.substring("not ".length()), at, operands))
        : call(name, at, operands);
  }

  static SqlNode call(String name, SqlParserPos at, SqlNode... operands) {
    return call(name, at, List.of(operands));
  }

  private static SqlNode call(String name, SqlParserPos at, List<SqlNode> operands) {
    return ScalarOperator.named(name).createCall(at, operands);
  }
}
