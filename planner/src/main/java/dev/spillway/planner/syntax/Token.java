package dev.spillway.planner.syntax;

/**
 * A word, value or symbol.
 *
 * @param text a word in lower case; a string or quoted name without its quotes
 */
record Token(Kind kind, String text, Span span) {
  enum Kind {
    WORD,
    QUOTED_NAME,
    STRING,
    NUMBER,
    OPERATOR,
    PUNCTUATION,
    END
  }

  /** Whether this is the keyword or symbol, rather than a string or name spelled like it. */
  boolean is(String keyword) {
    return kind != Kind.STRING && kind != Kind.QUOTED_NAME && text.equals(keyword);
  }
}
