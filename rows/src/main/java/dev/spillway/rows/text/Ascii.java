package dev.spillway.rows.text;

import java.nio.charset.StandardCharsets;

/** Looks at ASCII characters in UTF-8 bytes. */
public final class Ascii {
  private Ascii() {}

  public static boolean isDigit(int character) {
    return character >= '0' && character <= '9';
  }

  public static boolean isSpace(int character) {
    return character == ' ' || (character >= '\t' && character <= '\r');
  }

  /** Where the text starts without its leading white space. */
  public static int trimStart(byte[] text, int from, int to) {
    int start = from;
    while (start < to && isSpace(text[start])) {
      start++;
    }
    return start;
  }

  /** Where the text ends without its trailing white space. */
  public static int trimEnd(byte[] text, int from, int to) {
    int end = to;
    while (end > from && isSpace(text[end - 1])) {
      end--;
    }
    return end;
  }

  /** Whether the text, in either case, is the start of a lower-case word or all of it. */
  public static boolean isPrefixOf(String word, byte[] text, int from, int to) {
    if (to - from > word.length()) {
      return false;
    }
    for (int i = from; i < to; i++) {
      int character = text[i] >= 'A' && text[i] <= 'Z' ? text[i] + ('a' - 'A') : text[i];
      if (character != word.charAt(i - from)) {
        return false;
      }
    }
    return true;
  }

  /** Whether the text, in either case, is a lower-case word. */
  public static boolean isWord(String word, byte[] text, int from, int to) {
    return to - from == word.length() && isPrefixOf(word, text, from, to);
  }

  static String trimmed(byte[] text, int from, int to) {
    int start = trimStart(text, from, to);
    return new String(text, start, trimEnd(text, start, to) - start, StandardCharsets.UTF_8);
  }
}
