package dev.spillway.operators.flink;

import dev.spillway.rows.SpillwayException;
import dev.spillway.state.store.PageStore;
import dev.spillway.state.store.StoredGroup;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeutils.base.LongSerializer;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.runtime.state.CheckpointableKeyedStateBackend;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;
import org.apache.flink.state.rocksdb.RocksDBKeyedStateBackend;
import org.apache.flink.util.function.RunnableWithException;
import org.jspecify.annotations.Nullable;

/**
 * Pages in Flink's keyed state, so that its checkpoints, savepoints and rescaling carry them.
 *
 * <p>Each shelf (see {@link GroupKeys}) is one map. A page's key there is its group in the upper 16
 * bits and its id below. Key -1 holds a bit set of the groups that were moved to the shelf.
 */
final class KeyedPageStore implements PageStore {
  private static final long GUESTS = -1;

  private final MapStateDescriptor<Long, byte[]> descriptor =
      new MapStateDescriptor<>(
          "pages", LongSerializer.INSTANCE, BytePrimitiveArraySerializer.INSTANCE);
  private final KeyedStateBackend<Integer> backend;
  private final GroupKeys keys;
  private final MapState<Long, byte[]> pages;
  private final int[] shelves;
  private final List<Integer> restoredGroups = new ArrayList<>();

  KeyedPageStore(KeyedStateBackend<Integer> backend, int groups) {
    this.backend = backend;
    this.keys = new GroupKeys(groups);
    this.shelves = IntStream.range(0, groups).toArray();
    this.pages =
        attempt(
            () ->
                backend.getPartitionedState(
                    VoidNamespace.INSTANCE, VoidNamespaceSerializer.INSTANCE, descriptor));
    var ownShelves = ((CheckpointableKeyedStateBackend<Integer>) backend).getKeyGroupRange();
    for (int shelf : ownShelves) {
      guestsOf(shelf).stream().forEach(guest -> shelves[guest] = shelf);
    }
    for (int group = 0; group < groups; group++) {
      if (ownShelves.contains(shelves[group]) && get(group, StoredGroup.DIRECTORY) != null) {
        restoredGroups.add(group);
      }
    }
  }

  /** Gives a group that has no pages here its shelf; its own number means that it is no guest. */
  void shelve(int group, int shelf) {
    markGuest(group, BitSet::clear);
    shelves[group] = shelf;
    markGuest(group, BitSet::set);
  }

  @Override
  public Iterable<Integer> groups() {
    return restoredGroups;
  }

  @Override
  public byte @Nullable [] get(int group, long id) {
    return attempt(() -> shelf(shelves[group]).get(pageKey(group, id)));
  }

  @Override
  public void put(int group, long id, byte[] page) {
    change(() -> shelf(shelves[group]).put(pageKey(group, id), page));
  }

  @Override
  public void remove(int group, long id) {
    change(() -> shelf(shelves[group]).remove(pageKey(group, id)));
  }

  @Override
  public void compact() {
    if (backend instanceof RocksDBKeyedStateBackend<Integer> rocksDb) {
      change(() -> rocksDb.compactState(descriptor));
    }
  }

  private void markGuest(int group, ObjIntConsumer<BitSet> mark) {
    int shelf = shelves[group];
    if (shelf != group) {
      BitSet guests = guestsOf(shelf);
      mark.accept(guests, group);
      change(() -> shelf(shelf).put(GUESTS, guests.toByteArray()));
    }
  }

  private BitSet guestsOf(int shelf) {
    byte[] guests = attempt(() -> shelf(shelf).get(GUESTS));
    return guests == null ? new BitSet() : BitSet.valueOf(guests);
  }

  private MapState<Long, byte[]> shelf(int shelf) {
    backend.setCurrentKeyAndKeyGroup(keys.keyOf(shelf), shelf);
    return pages;
  }

  private static long pageKey(int group, long id) {
    return (long) group << 48 | id;
  }

  private static void change(RunnableWithException access) {
    attempt(
        () -> {
          access.run();
          return access;
        });
  }

  private static <T> T attempt(Callable<T> access) {
    try {
      return access.call();
    } catch (Exception e) {
      throw SpillwayException.failure(
          "Cannot use the state on local disk: "
              + e.getMessage()
              + ".\nMake sure that the disk has room, then run again; the run goes on from its"
              + " last commit.",
          e);
    }
  }
}
