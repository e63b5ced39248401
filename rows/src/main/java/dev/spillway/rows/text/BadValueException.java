package dev.spillway.rows.text;

import java.nio.charset.StandardCharsets;

/** Text that is no value of its type. The message quotes the text; the caller adds the place. */
public final class BadValueException extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final int SHOWN_BYTES = 80;

  public BadValueException(String message) {
    super(message, null, false, false);
  }

  /** The quoted text, followed by what is wrong with it. */
  public static BadValueException about(byte[] text, int from, int to, String problem) {
    String shown = new String(text, from, Math.min(to - from, SHOWN_BYTES), StandardCharsets.UTF_8);
    String oneLine = shown.replace("\r", "\\r").replace("\n", "\\n");
    return new BadValueException(
        "\"" + oneLine + (to - from > SHOWN_BYTES ? "...\" " : "\" ") + problem);
  }

  static BadValueException invalid(byte[] text, int from, int to, Object type) {
    return about(text, from, to, "is not a valid " + type);
  }

  static BadValueException outOfRange(byte[] text, int from, int to, Object type) {
    return about(text, from, to, "is out of range for " + type);
  }
}
