package dev.spillway.planner.expression.runtime;

import static dev.spillway.planner.expression.runtime.DecimalArithmetic.SIGNIFICANT_DIGITS;
import static dev.spillway.planner.expression.runtime.DecimalArithmetic.resultScale;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;

/** Roots, logarithms and powers of numerics, to the scale that PostgreSQL gives each. */
public final class DecimalFunctions {
  private final Decimal result = new Decimal();

  @Sql(value = "sqrt(numeric) numeric", failsOn = 0)
  public Decimal squareRoot(Decimal value) {
    FloatFunctions.requireRoot(value.signum());
    BigDecimal number = value.toBigDecimal();
    int digits = 2 * DecimalArithmetic.leadingGroup(number) + 1;
    return result.set(squareRoot(number, resultScale(SIGNIFICANT_DIGITS - digits, value.scale)));
  }

  static BigDecimal squareRoot(BigDecimal value, int scale) {
    BigInteger oneMoreDigit = value.movePointRight(2 * scale + 2).toBigInteger().sqrt();
    return new BigDecimal(oneMoreDigit, scale + 1).setScale(scale, RoundingMode.HALF_UP);
  }
}
