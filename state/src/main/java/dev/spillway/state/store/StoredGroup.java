package dev.spillway.state.store;

import dev.spillway.rows.SpillwayException;
import dev.spillway.state.run.Pages;
import dev.spillway.state.run.Run;
import dev.spillway.state.run.RunWriter;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;

/**
 * The durable form of a partition group: its generations, each a few runs. There is one generation
 * unless a join owes results.
 *
 * <p>Page 0 is the directory, big-endian: the format version (1 byte), the next page id (8), the
 * number of generations (4), and for each the number of its runs (4) and their indexes' ids (8).
 */
public final class StoredGroup implements Pages {
  /** The id of the page that every group with state has. */
  public static final long DIRECTORY = 0;

  private static final byte FORMAT_VERSION = 1;

  private final PageStore store;
  private final int group;
  private final int pageBytes;
  private final List<Generation> generations = new ArrayList<>();
  private long nextId = DIRECTORY + 1;
  private boolean changed;
  private long freedBytes;
  private long bytesRead;

  /** A run, and the page that holds its index. */
  record StoredRun(Run run, long indexId) {}

  StoredGroup(PageStore store, int group, int pageBytes) {
    this.store = store;
    this.group = group;
    this.pageBytes = pageBytes;
    byte[] directory = store.get(group, DIRECTORY);
    if (directory == null) {
      generations.add(new Generation(this));
    } else {
      load(ByteBuffer.wrap(directory));
    }
  }

  /** Oldest first. */
  public List<Generation> generations() {
    return Collections.unmodifiableList(generations);
  }

  public Generation newest() {
    return generations.get(generations.size() - 1);
  }

  public void startGeneration() {
    generations.add(new Generation(this));
    changed = true;
  }

  /** Moves the rows of one generation into another. */
  public void merge(Generation from, Generation into) {
    generations.remove(from);
    into.adopt(from);
    changed = true;
  }

  public RunWriter newRun() {
    return new RunWriter(this, pageBytes);
  }

  public long bytes() {
    long bytes = 0;
    for (Generation generation : generations) {
      bytes += generation.bytes();
    }
    return bytes;
  }

  /** The bytes of all page reads so far. */
  public long bytesRead() {
    return bytesRead;
  }

  @Override
  public long append(byte[] page, int length) {
    store.put(group, nextId, Arrays.copyOf(page, length));
    changed = true;
    return nextId++;
  }

  @Override
  public byte[] read(long id) {
    byte[] page = store.get(group, id);
    if (page == null) {
      throw SpillwayException.failure(
          "The stored state is damaged: page %d of partition group %d is missing.\n"
                  .formatted(id, group)
              + "Restore the state folder from a backup, or start afresh with --reset.",
          null);
    }
    bytesRead += page.length;
    return page;
  }

  StoredRun keep(Run run) {
    byte[] index = run.index();
    return new StoredRun(run, append(index, index.length));
  }

  void free(StoredRun stored) {
    for (long id : stored.run().pageIds()) {
      store.remove(group, id);
    }
    store.remove(group, stored.indexId());
    freedBytes += stored.run().bytes();
    changed = true;
  }

  /** Writes the directory if it changed, and returns the bytes freed since the last call. */
  long save() {
    if (changed) {
      int runs = generations.stream().mapToInt(generation -> generation.runs.size()).sum();
      ByteBuffer directory = ByteBuffer.allocate(13 + 4 * generations.size() + 8 * runs);
      directory.put(FORMAT_VERSION).putLong(nextId).putInt(generations.size());
      for (Generation generation : generations) {
        directory.putInt(generation.runs.size());
        generation.runs.forEach(run -> directory.putLong(run.indexId()));
      }
      store.put(group, DIRECTORY, directory.array());
      changed = false;
    }
    long freed = freedBytes;
    freedBytes = 0;
    return freed;
  }

  private void load(ByteBuffer directory) {
    byte version = directory.get();
    if (version != FORMAT_VERSION) {
      throw SpillwayException.mistake(
          "The stored state has format version %d, and this Spillway reads version %d.\n"
                  .formatted(version, FORMAT_VERSION)
              + "Use the release that wrote it, or start afresh with --reset.");
    }
    nextId = directory.getLong();
    for (int remaining = directory.getInt(); remaining > 0; remaining--) {
      Generation generation = new Generation(this);
      for (int runs = directory.getInt(); runs > 0; runs--) {
        long indexId = directory.getLong();
        generation.runs.add(new StoredRun(Run.fromIndex(this, read(indexId)), indexId));
      }
      generations.add(generation);
    }
    bytesRead = 0;
  }
}
