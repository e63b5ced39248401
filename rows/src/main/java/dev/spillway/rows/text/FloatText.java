package dev.spillway.rows.text;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;

/**
 * Prints floating-point numbers with the fewest digits that are nearer to them than to a neighbour.
 *
 * <p>Java's own text is that only while it is short, and differs between Java versions otherwise.
 */
final class FloatText {
  private static final int DOUBLE_DIGITS = 15;
  private static final int REAL_DIGITS = 6;
  private static final BigDecimal HALF = new BigDecimal("0.5");

  private FloatText() {}

  static String ofDouble(double value) {
    if (!Double.isFinite(value)) {
      return Double.toString(value);
    }
    double size = Math.abs(value);
    BigDecimal digits = new BigDecimal(Double.toString(size)).stripTrailingZeros();
    if (size != 0 && (digits.precision() > DOUBLE_DIGITS || size >= 1e15 || size < 1e-300)) {
      digits = shortest(size, size - Math.nextDown(size), Math.ulp(size), digits.precision());
    }
    return layOut(value < 0 ? digits.negate() : digits, DOUBLE_DIGITS);
  }

  static String ofReal(float value) {
    if (!Float.isFinite(value)) {
      return Float.toString(value);
    }
    float size = Math.abs(value);
    BigDecimal digits = new BigDecimal(Float.toString(size)).stripTrailingZeros();
    if (size != 0 && (digits.precision() > REAL_DIGITS || size >= 1e6 || size < 1e-30)) {
      digits = shortest(size, size - Math.nextDown(size), Math.ulp(size), digits.precision());
    }
    return layOut(value < 0 ? digits.negate() : digits, REAL_DIGITS);
  }

  private static BigDecimal shortest(double value, double gapBelow, double gapAbove, int guess) {
    BigDecimal exact = new BigDecimal(value);
    BigDecimal low = exact.subtract(new BigDecimal(gapBelow).multiply(HALF));
    BigDecimal high = exact.add(new BigDecimal(gapAbove).multiply(HALF));
    int digits = guess;
    while (digits > 1 && isBetween(round(exact, digits - 1, low), low, high)) {
      digits--;
    }
    while (!isBetween(round(exact, digits, low), low, high)) {
      digits++;
    }
    return round(exact, digits, low).stripTrailingZeros();
  }

  /** At a power of two the gap below is the smaller, so the farther candidate may be the one. */
  private static BigDecimal round(BigDecimal exact, int digits, BigDecimal low) {
    BigDecimal nearest = exact.round(new MathContext(digits, RoundingMode.HALF_EVEN));
    return nearest.compareTo(low) > 0
        ? nearest
        : exact.round(new MathContext(digits, RoundingMode.UP));
  }

  private static boolean isBetween(BigDecimal number, BigDecimal low, BigDecimal high) {
    return number.compareTo(low) > 0 && number.compareTo(high) < 0;
  }

  private static String layOut(BigDecimal number, int plainDigits) {
    int exponent = number.precision() - number.scale() - 1;
    if (exponent >= -4 && exponent < plainDigits) {
      return number.toPlainString();
    }
    return number.movePointLeft(exponent).stripTrailingZeros().toPlainString()
        + (exponent < 0 ? "e-" : "e+")
        + (Math.abs(exponent) < 10 ? "0" : "")
        + Math.abs(exponent);
  }
}
