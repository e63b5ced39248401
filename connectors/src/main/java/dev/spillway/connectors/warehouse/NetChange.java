package dev.spillway.connectors.warehouse;

import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowHash;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Adds up the changes of several barriers, so that a row which came and went is not looked for in
 * the warehouse. Large changes are split by hash first, and added up a part at a time.
 */
final class NetChange {
  private static final int PART_BYTES = 4 << 20;
  private static final int MAX_PARTS = 128;

  private NetChange() {}

  /** Leaves the given spools as they are. */
  static Spool of(List<Spool> changes) {
    Spool net = changes.get(0).sibling();
    if (changes.stream().allMatch(change -> change.deletes() == 0)) {
      changes.forEach(change -> change.cursor().drainTo(net));
    } else {
      addUp(changes, 0, net);
    }
    return net;
  }

  private static void addUp(List<Spool> changes, int depth, Spool net) {
    long bytes = changes.stream().mapToLong(Spool::bytes).sum();
    if (bytes <= PART_BYTES || depth == 2) {
      addUpInMemory(changes, net);
      return;
    }
    int count = (int) Math.min(MAX_PARTS, 2 * bytes / PART_BYTES);
    List<Spool> parts = Stream.generate(net::sibling).limit(count).toList();
    try {
      for (Spool change : changes) {
        for (RowCursor row = change.cursor(); row.next(); ) {
          long hash = RowHash.of(row.bytes(), row.offset(), row.length());
          parts
              .get(RowHash.group(Long.rotateLeft(hash, 32 * depth), count))
              .accept(row.bytes(), row.offset(), row.length(), row.weight());
        }
      }
      parts.forEach(part -> addUp(List.of(part), depth + 1, net));
    } finally {
      parts.forEach(Spool::close);
    }
  }

  private static void addUpInMemory(List<Spool> changes, Spool net) {
    Map<ByteBuffer, Long> weights = new HashMap<>();
    for (Spool change : changes) {
      for (RowCursor row = change.cursor(); row.next(); ) {
        byte[] copy = Arrays.copyOfRange(row.bytes(), row.offset(), row.offset() + row.length());
        weights.merge(ByteBuffer.wrap(copy), row.weight(), Long::sum);
      }
    }
    weights.forEach(
        (row, weight) -> {
          if (weight != 0) {
            net.accept(row.array(), 0, row.capacity(), weight);
          }
        });
  }
}
