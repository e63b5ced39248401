package dev.spillway.planner.expression;

import dev.spillway.planner.expression.runtime.Bytes;
import dev.spillway.planner.expression.runtime.ValueException;
import java.math.BigDecimal;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.apache.calcite.sql.SqlBinaryStringLiteral;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlIntervalLiteral;
import org.apache.calcite.sql.SqlIntervalQualifier;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlUnknownLiteral;
import org.apache.calcite.sql.parser.SqlParserPos;

/**
 * Literals. All but booleans and integers become casts of their text, so that they are read as
 * PostgreSQL reads them and Calcite never pads, rounds or compares them.
 */
final class Literals {
  private static final Set<String> MOMENTS = Set.of("now", "today", "tomorrow", "yesterday");
  private static final int MAX_EXPONENT = 16_383;

  private Literals() {}

  static SqlNode translate(SqlLiteral literal) {
    SqlParserPos at = literal.getParserPosition();
    if (literal instanceof SqlCharStringLiteral) {
      return text(literal.getValueAs(String.class), at);
    }
    if (literal instanceof SqlNumericLiteral number) {
      return number(number);
    }
    if (literal instanceof SqlUnknownLiteral typed) {
      return typed(typed.getValue(), TypeName.of(typed.tag), at);
    }
    if (literal instanceof SqlBinaryStringLiteral binary) {
      return typed("\\x" + binary.getBitString().toHexString(), TypeName.of("bytea"), at);
    }
    if (literal instanceof SqlIntervalLiteral) {
      var value = literal.getValueAs(SqlIntervalLiteral.IntervalValue.class);
      SqlNode interval =
          interval(text(value.getIntervalLiteral(), at), value.getIntervalQualifier(), at);
      return value.getSign() < 0 ? ScalarSyntax.call("-", at, interval) : interval;
    }
    return switch (literal.getTypeName()) {
      case NULL -> ScalarOperator.NULL.createCall(at);
      case DATE, TIME, TIMESTAMP ->
          typed(String.valueOf(literal.getValue()), TypeName.of(literal.getTypeName().name()), at);
      default -> literal;
    };
  }

  /** {@code INTERVAL amount fields}, as in {@code INTERVAL '90' DAY}. */
  static SqlNode interval(SqlNode amount, SqlIntervalQualifier fields, SqlParserPos at) {
    String range = fields.timeUnitRange.name().toLowerCase(Locale.ROOT);
    SqlNode text = ScalarOperator.castTo(TypeName.of("text")).createCall(at, amount);
    return ScalarSyntax.call(
        "$interval",
        at,
        text,
        text(fields.timeFrameName == null ? range : fields.timeFrameName, at));
  }

  /** The field of EXTRACT, as text. */
  static SqlNode unit(SqlIntervalQualifier unit) {
    String name = unit.timeFrameName == null ? unit.getStartUnit().name() : unit.timeFrameName;
    return text(name.toLowerCase(Locale.ROOT), unit.getParserPosition());
  }

  /** Refuses a quoted literal that is no value of the type. */
  static void check(String text, ValueType type) {
    if (type.base().category == BaseType.Category.DATETIME
        && MOMENTS.contains(text.strip().toLowerCase(Locale.ROOT))) {
      throw new ExpressionRefusal(
          "uses '" + text + "', whose value changes while no table does",
          "Keep the date in the view and compare it when you query.");
    }
    Overload cast = Overloads.cast(BaseType.TEXT, type.base());
    try {
      if (cast != null) {
        cast.evaluate(List.of(Bytes.of(text)));
      }
    } catch (ValueException e) {
      throw new ExpressionRefusal("has a bad literal: " + e.getMessage(), "Correct the literal.");
    }
  }

  private static SqlNode number(SqlNumericLiteral literal) {
    BigDecimal written = literal.getValueAs(BigDecimal.class);
    if (literal.isExact() && written.scale() == 0 && written.unscaledValue().bitLength() < 64) {
      return literal;
    }
    if (Math.abs(written.scale()) > MAX_EXPONENT) {
      throw new ExpressionRefusal("has a number that is out of range", "Correct the literal.");
    }
    BigDecimal value = written.setScale(Math.max(written.scale(), 0));
    int digits = Math.max(value.precision() - value.scale(), 1);
    TypeName type = new TypeName(ValueType.numeric(digits, List.of(value.scale())));
    return typed(value.toPlainString(), type, literal.getParserPosition());
  }

  private static SqlNode typed(String text, TypeName type, SqlParserPos at) {
    return ScalarOperator.castTo(type).createCall(at, text(text, at));
  }

  private static SqlNode text(String text, SqlParserPos at) {
    return ScalarOperator.LITERAL.createCall(at, SqlLiteral.createCharString(text, at));
  }
}
