package dev.spillway.connectors.warehouse;

import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;

/**
 * What a commit leaves in the bookkeeping.
 *
 * @param token the id and a random part, which tells the commit from any other of that id
 */
record Version(long id, String token, boolean complete, Map<String, String> positions) {
  /** That of a warehouse without a commit. */
  static final Version NONE = new Version(0, "", false, Map.of());

  Version next(Inbox inbox) {
    return new Version(
        id + 1,
        tokenPrefix(id + 1) + UUID.randomUUID(),
        inbox.isComplete(),
        new TreeMap<>(inbox.positions()));
  }

  static String tokenPrefix(long id) {
    return id + ":";
  }
}
