package dev.spillway.rows.text;

import dev.spillway.rows.RowWriter;

/** Reads true, yes, on, 1 and their opposites, or any start of them that is unique. */
final class BooleanParser implements ValueParser {
  private static final String[] FALSE_THEN_TRUE = {
    "false", "true", "0", "1", "no", "yes", "off", "on"
  };

  @Override
  public void parse(byte[] text, int offset, int length, RowWriter out) {
    int from = Ascii.trimStart(text, offset, offset + length);
    int to = Ascii.trimEnd(text, from, offset + length);
    if (from < to && !Ascii.isWord("o", text, from, to)) {
      for (int i = 0; i < FALSE_THEN_TRUE.length; i++) {
        if (Ascii.isPrefixOf(FALSE_THEN_TRUE[i], text, from, to)) {
          out.writeLong(i & 1);
          return;
        }
      }
    }
    throw BadValueException.invalid(text, offset, offset + length, "BOOLEAN");
  }
}
