package dev.spillway.rows.text;

import dev.spillway.rows.ColumnType;
import dev.spillway.rows.RowWriter;

/** Reads SMALLINT, INTEGER and BIGINT. */
record IntegerParser(ColumnType type, long max) implements ValueParser {
  private static final int SAFE_DIGITS = 18;

  @Override
  public void parse(byte[] text, int offset, int length, RowWriter out) {
    int end = offset + length;
    long value = 0;
    int at = offset;
    while (at < end && Ascii.isDigit(text[at])) {
      value = value * 10 + (text[at++] - '0');
    }
    boolean plain = at == end && length > 0 && length <= SAFE_DIGITS && value <= max;
    out.writeLong(plain ? value : parseSigned(text, offset, end));
  }

  private long parseSigned(byte[] text, int from, int to) {
    int at = Ascii.trimStart(text, from, to);
    int end = Ascii.trimEnd(text, at, to);
    boolean negative = at < end && text[at] == '-';
    if (negative || (at < end && text[at] == '+')) {
      at++;
    }
    if (at == end) {
      throw BadValueException.invalid(text, from, to, type);
    }
    // Summed below zero, where there is room for one more value.
    long least = negative ? -max - 1 : -max;
    long value = 0;
    for (; at < end; at++) {
      if (!Ascii.isDigit(text[at])) {
        throw BadValueException.invalid(text, from, to, type);
      }
      int digit = text[at] - '0';
      if (value < Long.MIN_VALUE / 10 || value * 10 < least + digit) {
        throw BadValueException.outOfRange(text, from, to, type);
      }
      value = value * 10 - digit;
    }
    return negative ? value : -value;
  }
}
