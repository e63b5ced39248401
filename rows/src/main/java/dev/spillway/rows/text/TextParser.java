package dev.spillway.rows.text;

import dev.spillway.rows.ColumnType;
import dev.spillway.rows.RowWriter;
import java.util.Arrays;

/** Reads TEXT of every flavor. Blanks past the greatest length are dropped, as in SQL. */
record TextParser(ColumnType type) implements ValueParser {
  private static final byte[] UUID_SHAPE = new byte[36];

  static {
    Arrays.fill(UUID_SHAPE, (byte) '-');
  }

  @Override
  public void parse(byte[] text, int offset, int length, RowWriter out) {
    int end = offset + length;
    if (type.flavor() == ColumnType.Flavor.UUID) {
      parseUuid(text, offset, end, out);
      return;
    }
    if (type.flavor() == ColumnType.Flavor.PADDED) {
      end = withoutBlanks(text, offset, end);
    }
    if (type.precision() > 0 && end - offset > type.precision()) {
      end = fit(text, offset, end);
    }
    out.writeBytes(text, offset, end - offset);
  }

  private int fit(byte[] text, int from, int to) {
    int characters = 0;
    for (int at = from; at < to; at++) {
      if ((text[at] & 0xC0) != 0x80 && ++characters > type.precision()) {
        if (withoutBlanks(text, at, to) > at) {
          throw BadValueException.about(text, from, to, "is too long for " + type);
        }
        return at;
      }
    }
    return to;
  }

  private static int withoutBlanks(byte[] text, int from, int to) {
    int end = to;
    while (end > from && text[end - 1] == ' ') {
      end--;
    }
    return end;
  }

  private void parseUuid(byte[] text, int from, int to, RowWriter out) {
    int braces = to - from > 2 && text[from] == '{' && text[to - 1] == '}' ? 1 : 0;
    int rowLength = out.length();
    out.writeBytes(UUID_SHAPE, 0, UUID_SHAPE.length);
    int target = out.length() - UUID_SHAPE.length;
    int at = from + braces;
    int end = to - braces;
    int digits = 0;
    while (digits < 32 && at < end && Character.digit(text[at], 16) >= 0) {
      out.bytes()[target++] = (byte) (text[at++] | 0x20);
      if (++digits % 4 == 0 && digits < 32) {
        target += digits >= 8 && digits <= 20 ? 1 : 0;
        at += at < end && text[at] == '-' ? 1 : 0;
      }
    }
    if (digits < 32 || at < end) {
      out.truncate(rowLength);
      throw BadValueException.invalid(text, from, to, type);
    }
  }
}
