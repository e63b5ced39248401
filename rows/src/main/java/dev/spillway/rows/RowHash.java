package dev.spillway.rows;

/** Hashes rows and keys. Stored state is ordered by it, so it can never change. */
public final class RowHash {
  private static final long MULTIPLIER = 0x9E3779B97F4A7C15L;

  private RowHash() {}

  public static long of(byte[] bytes, int offset, int length) {
    long hash = length;
    int at = offset;
    int end = offset + length;
    for (; at + 8 <= end; at += 8) {
      hash = mix(hash ^ Fields.getLong(bytes, at));
    }
    long tail = 0;
    if (at + 8 <= bytes.length) {
      tail = Fields.getLong(bytes, at) & ((1L << (8 * (end - at))) - 1);
    } else {
      for (int i = end - 1; i >= at; i--) {
        tail = tail << 8 | (bytes[i] & 0xFF);
      }
    }
    return mix(mix(Long.rotateLeft(hash, 56) ^ tail));
  }

  /** A key's partition group. It uses the upper half, which leaves the lower for the group. */
  public static int group(long hash, int groups) {
    return (int) ((hash >>> 32) * groups >>> 32);
  }

  private static long mix(long value) {
    long product = value * MULTIPLIER;
    return product ^ (product >>> 29);
  }
}
