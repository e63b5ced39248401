package dev.spillway.rows.text;

import java.util.regex.Pattern;

/**
 * A short number without an exponent, such as -12.50, packed into a {@code long}: its digits as an
 * integer, then five bits that count those after the point.
 */
final class PlainNumber {
  /** Stands for any other text. */
  static final long NONE = Long.MIN_VALUE;

  /** Every decimal number, plain or not. */
  static final Pattern ANY = Pattern.compile("[+-]?(\\d++\\.?\\d*+|\\.\\d++)([eE][+-]?\\d++)?");

  private static final int MAX_DIGITS = 17;
  private static final long[] POWERS_OF_TEN = new long[19];

  static {
    POWERS_OF_TEN[0] = 1;
    for (int i = 1; i < POWERS_OF_TEN.length; i++) {
      POWERS_OF_TEN[i] = 10 * POWERS_OF_TEN[i - 1];
    }
  }

  private PlainNumber() {}

  static long read(byte[] text, int from, int to) {
    boolean negative = from < to && text[from] == '-';
    int start = negative ? from + 1 : from;
    int point = -1;
    long digits = 0;
    for (int at = start; at < to; at++) {
      if (Ascii.isDigit(text[at])) {
        digits = digits * 10 + (text[at] - '0');
      } else if (text[at] == '.' && point < 0) {
        point = at;
      } else {
        return NONE;
      }
    }
    int count = point < 0 ? to - start : to - start - 1;
    if (count == 0 || count > MAX_DIGITS) {
      return NONE;
    }
    return (negative ? -digits : digits) << 5 | (point < 0 ? 0 : to - point - 1);
  }

  static long unscaled(long number) {
    return number >> 5;
  }

  static int scale(long number) {
    return (int) number & 31;
  }

  /** For exponents from 0 to 18. */
  static long powerOfTen(int exponent) {
    return POWERS_OF_TEN[exponent];
  }
}
