package dev.spillway.state.store;

import org.jspecify.annotations.Nullable;

/** The durable pages of one operator's partition groups. Checkpoints hold what is put here. */
public interface PageStore {
  /** The groups that have pages here. */
  Iterable<Integer> groups();

  byte @Nullable [] get(int group, long id);

  /** Keeps the array itself. */
  void put(int group, long id, byte[] page);

  void remove(int group, long id);

  /** Gives the space of removed pages back to the disk. It costs as much as the live pages. */
  void compact();
}
