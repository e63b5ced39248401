package dev.spillway.jobs.pipeline;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;

/** Finds the word that a user probably meant. */
final class Spelling {
  private Spelling() {}

  /** The word of {@code known}, which must not be empty, that takes the fewest edits. */
  static String nearest(String typed, Collection<String> known) {
    String word = typed.toLowerCase(Locale.ROOT);
    return known.stream()
        .min(Comparator.comparingInt(other -> distance(word, other.toLowerCase(Locale.ROOT))))
        .orElseThrow();
  }

  /** Counts insertions and deletions, so that "mem" is nearer to "memory" than to "sql". */
  private static int distance(String a, String b) {
    int[] common = new int[b.length() + 1];
    for (int i = 0; i < a.length(); i++) {
      int diagonal = 0;
      for (int j = 1; j <= b.length(); j++) {
        int above = common[j];
        common[j] = a.charAt(i) == b.charAt(j - 1) ? diagonal + 1 : Math.max(above, common[j - 1]);
        diagonal = above;
      }
    }
    return a.length() + b.length() - 2 * common[b.length()];
  }
}
