package dev.spillway.rows.text;

import dev.spillway.rows.RowWriter;

/** Reads BINARY: hexadecimal after {@code \x}, or else bytes with octal escapes. */
final class BinaryParser implements ValueParser {
  @Override
  public void parse(byte[] text, int offset, int length, RowWriter out) {
    byte[] value = new byte[length];
    boolean hex = length >= 2 && text[offset] == '\\' && text[offset + 1] == 'x';
    int end = offset + length;
    int size = hex ? readHex(text, offset + 2, end, value) : readEscaped(text, offset, end, value);
    if (size < 0) {
      throw BadValueException.invalid(text, offset, end, "BINARY");
    }
    out.writeBytes(value, 0, size);
  }

  private static int readHex(byte[] text, int from, int to, byte[] value) {
    int size = 0;
    for (int at = Ascii.trimStart(text, from, to); at < to; ) {
      int high = Character.digit(text[at], 16);
      int low = at + 1 < to ? Character.digit(text[at + 1], 16) : -1;
      if ((high | low) < 0) {
        return -1;
      }
      value[size++] = (byte) (high << 4 | low);
      at = Ascii.trimStart(text, at + 2, to);
    }
    return size;
  }

  private static int readEscaped(byte[] text, int from, int to, byte[] value) {
    int size = 0;
    int at = from;
    while (at < to) {
      if (text[at] != '\\') {
        value[size++] = text[at++];
      } else if (at + 1 < to && text[at + 1] == '\\') {
        value[size++] = '\\';
        at += 2;
      } else {
        int octal =
            at + 3 < to
                ? Character.digit(text[at + 1], 4) << 6
                    | Character.digit(text[at + 2], 8) << 3
                    | Character.digit(text[at + 3], 8)
                : -1;
        if (octal < 0) {
          return -1;
        }
        value[size++] = (byte) octal;
        at += 4;
      }
    }
    return size;
  }
}
