package dev.spillway.connectors.decode;

import dev.spillway.rows.text.Ascii;
import dev.spillway.rows.text.BadValueException;

/** What a record does to its table. */
enum Change {
  INSERT,
  DELETE,
  /** A new row that does not come with the old one, which only a key can find. */
  REPLACE;

  private static final String[] WORDS = {
    "i", "d", "insert", "delete", "+i", "-d", "+u", "-u", "u", "update", "upsert", ""
  };
  private static final Change[] MEANINGS = {
    INSERT, DELETE, INSERT, DELETE, INSERT, DELETE, INSERT, DELETE, REPLACE, REPLACE, REPLACE,
    INSERT
  };

  /** Reads a value of the column {@code _op}. */
  static Change of(Cells cells, int cell) {
    byte[] text = cells.bytes;
    int from = Ascii.trimStart(text, cells.starts[cell], cells.ends[cell]);
    int to = Ascii.trimEnd(text, from, cells.ends[cell]);
    for (int i = 0; i < WORDS.length; i++) {
      if (Ascii.isWord(WORDS[i], text, from, to)) {
        return MEANINGS[i];
      }
    }
    String problem = "is no operation. Write insert, delete, I, D, U, +I, -D, -U or +U.";
    throw new BadRecordException(
        from, "column \"_op\": " + BadValueException.about(text, from, to, problem).getMessage());
  }
}
