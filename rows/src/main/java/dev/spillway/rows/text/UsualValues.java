package dev.spillway.rows.text;

import dev.spillway.rows.ColumnType;
import dev.spillway.rows.Fields;

/**
 * Reads a column's numbers and dates as programs write them, eight digits at a time and with no
 * branch that depends on them. All other text is left to the column's {@link ValueParser}.
 */
public final class UsualValues {
  /** Stands for text that only the parser can judge. */
  public static final long NONE = Long.MIN_VALUE;

  /** Leaves every value to the parser. */
  public static final UsualValues NEVER = new UsualValues(Form.OTHER, 0, 0);

  private static final int MOST_DIGITS = 2 * Long.BYTES;
  private static final int ISO_DATE_BYTES = 10;
  private static final long ONES = 0x0101010101010101L;
  private static final long HIGH_BITS = 0x8080808080808080L;

  private enum Form {
    WHOLE,
    DECIMAL,
    DATE,
    OTHER
  }

  private final Form form;
  private final int wholeDigits;
  private final int scale;

  private UsualValues(Form form, int wholeDigits, int scale) {
    this.form = form;
    this.wholeDigits = wholeDigits;
    this.scale = scale;
  }

  /** For a column whose decimal mark, if it has one, is the point. */
  public static UsualValues of(ColumnType type) {
    return switch (type.kind()) {
      case SMALLINT -> new UsualValues(Form.WHOLE, 4, 0);
      case INTEGER -> new UsualValues(Form.WHOLE, 9, 0);
      case BIGINT -> new UsualValues(Form.WHOLE, MOST_DIGITS, 0);
      case DECIMAL ->
          type.scale() < 0 || type.scale() > Long.BYTES
              ? NEVER
              : new UsualValues(
                  type.scale() == 0 ? Form.WHOLE : Form.DECIMAL,
                  Math.min(type.precision(), MOST_DIGITS) - type.scale(),
                  type.scale());
      case DATE -> new UsualValues(Form.DATE, 0, 0);
      default -> NEVER;
    };
  }

  /** The integer that the value's field holds, or {@link #NONE}. */
  public long read(byte[] text, int from, int to) {
    if (form == Form.WHOLE) {
      return whole(text, from, to);
    } else if (form == Form.DECIMAL) {
      return decimal(text, from, to);
    }
    return form == Form.DATE && to - from == ISO_DATE_BYTES ? isoDay(text, from) : NONE;
  }

  /** The days since 1970 of the ten bytes of a date such as 2024-02-29, or {@link #NONE}. */
  static long isoDay(byte[] text, int from) {
    long head = Fields.getLong(text, from);
    long lastTwo = Fields.getLong(text, from + 2) & 0xFFFFL << 48;
    long pairs = pairs(head & 0xFFFFFFFFL | head >>> 8 & 0xFFFFL << 32 | lastTwo, 0);
    int century = (int) pairs & 0xFF;
    int year = 100 * century + ((int) (pairs >>> 16) & 0xFF);
    int month = (int) (pairs >>> 32) & 0xFF;
    int day = (int) (pairs >>> 48) & 0xFF;
    boolean usual = pairs != NONE && text[from + 4] == '-' && text[from + 7] == '-' && century > 0;
    return usual && DateTimeParser.exists(year, month, day)
        ? DateTimeParser.epochDay(year, month, day)
        : NONE;
  }

  private long decimal(byte[] text, int from, int to) {
    int point = to - scale - 1;
    if (point <= from || text[point] != '.') {
      return NONE;
    }
    long whole = whole(text, from, point);
    long fraction = digitsBefore(text, to, scale);
    return (whole | fraction) < 0 ? NONE : whole * PlainNumber.powerOfTen(scale) + fraction;
  }

  private long whole(byte[] text, int from, int to) {
    int count = to - from;
    if (count == 0 || count > wholeDigits) {
      return NONE;
    } else if (count <= Long.BYTES) {
      return digitsBefore(text, to, count);
    }
    long high = digitsBefore(text, to - Long.BYTES, count - Long.BYTES);
    long low = digitsBefore(text, to, Long.BYTES);
    return (high | low) < 0 ? NONE : high * 100_000_000 + low;
  }

  /** The number that one to eight digits make, or {@link #NONE}. */
  private static long digitsBefore(byte[] text, int end, int count) {
    if (end < Long.BYTES) {
      return NONE;
    }
    long pairs = pairs(Fields.getLong(text, end - Long.BYTES), Long.BYTES - count);
    long fours = (pairs * 100 + (pairs >>> 16)) & 0x0000FFFF0000FFFFL;
    return pairs == NONE ? NONE : (fours * 10_000 + (fours >>> 32)) & 0xFFFFFFFFL;
  }

  /** Each two digits of a word as a number in 16 bits, with zeros for the bytes to skip. */
  private static long pairs(long word, int skipped) {
    long digits = (word ^ '0' * ONES) & -1L << Byte.SIZE * skipped;
    return ((digits | digits + (0x80 - 10) * ONES) & HIGH_BITS) != 0
        ? NONE
        : (digits * 10 + (digits >>> 8)) & 0x00FF00FF00FF00FFL;
  }
}
