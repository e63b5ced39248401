package dev.spillway.rows.text;

import dev.spillway.rows.ColumnType;
import dev.spillway.rows.RowWriter;
import java.util.Locale;
import java.util.regex.Matcher;

/** Reads REAL and DOUBLE, correctly rounded. */
record FloatParser(ColumnType type) implements ValueParser {
  @Override
  public void parse(byte[] text, int offset, int length, RowWriter out) {
    long number = PlainNumber.read(text, offset, offset + length);
    long digits = PlainNumber.unscaled(number);
    int scale = PlainNumber.scale(number);
    // Where both operands are exact, one division rounds correctly.
    if (isReal() && Math.abs(digits) < 1 << 24 && scale <= 10) {
      out.writeDouble((float) digits / (float) PlainNumber.powerOfTen(scale));
    } else if (!isReal() && Math.abs(digits) < 1L << 53) {
      out.writeDouble((double) digits / (double) PlainNumber.powerOfTen(scale));
    } else {
      out.writeDouble(parseAny(text, offset, offset + length));
    }
  }

  private boolean isReal() {
    return type.kind() == ColumnType.Kind.REAL;
  }

  private double parseAny(byte[] text, int from, int to) {
    String word = Ascii.trimmed(text, from, to);
    Matcher number = PlainNumber.ANY.matcher(word);
    if (!number.matches()) {
      return switch (word.toLowerCase(Locale.ROOT)) {
        case "nan" -> Double.NaN;
        case "infinity", "+infinity", "inf", "+inf" -> Double.POSITIVE_INFINITY;
        case "-infinity", "-inf" -> Double.NEGATIVE_INFINITY;
        default -> throw BadValueException.invalid(text, from, to, type);
      };
    }
    double value = isReal() ? Float.parseFloat(word) : Double.parseDouble(word);
    boolean underflow = value == 0 && number.group(1).chars().anyMatch(digit -> digit > '0');
    if (underflow || Double.isInfinite(value)) {
      throw BadValueException.outOfRange(text, from, to, type);
    }
    return value;
  }
}
