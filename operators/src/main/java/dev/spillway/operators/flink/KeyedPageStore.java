package dev.spillway.operators.flink;

import dev.spillway.rows.SpillwayException;
import dev.spillway.state.store.PageStore;
import dev.spillway.state.store.StoredGroup;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.typeutils.base.LongSerializer;
import org.apache.flink.api.common.typeutils.base.array.BytePrimitiveArraySerializer;
import org.apache.flink.runtime.state.CheckpointableKeyedStateBackend;
import org.apache.flink.runtime.state.KeyedStateBackend;
import org.apache.flink.runtime.state.VoidNamespace;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;
import org.apache.flink.state.rocksdb.RocksDBKeyedStateBackend;
import org.jspecify.annotations.Nullable;

/** Pages in Flink's keyed state, so that its checkpoints, savepoints and rescaling carry them. */
final class KeyedPageStore implements PageStore {
  private final MapStateDescriptor<Long, byte[]> descriptor =
      new MapStateDescriptor<>(
          "pages", LongSerializer.INSTANCE, BytePrimitiveArraySerializer.INSTANCE);
  private final KeyedStateBackend<Integer> backend;
  private final GroupKeys keys;
  private final MapState<Long, byte[]> pages;

  KeyedPageStore(KeyedStateBackend<Integer> backend, GroupKeys keys) {
    this.backend = backend;
    this.keys = keys;
    this.pages =
        attempt(
            () ->
                backend.getPartitionedState(
                    VoidNamespace.INSTANCE, VoidNamespaceSerializer.INSTANCE, descriptor));
  }

  @Override
  public Iterable<Integer> groups() {
    List<Integer> stored = new ArrayList<>();
    for (int group : ((CheckpointableKeyedStateBackend<Integer>) backend).getKeyGroupRange()) {
      if (get(group, StoredGroup.DIRECTORY) != null) {
        stored.add(group);
      }
    }
    return stored;
  }

  @Override
  public byte @Nullable [] get(int group, long id) {
    return attempt(() -> pagesOf(group).get(id));
  }

  @Override
  public void put(int group, long id, byte[] page) {
    attempt(
        () -> {
          pagesOf(group).put(id, page);
          return id;
        });
  }

  @Override
  public void remove(int group, long id) {
    attempt(
        () -> {
          pagesOf(group).remove(id);
          return id;
        });
  }

  @Override
  public void compact() {
    if (backend instanceof RocksDBKeyedStateBackend<Integer> rocksDb) {
      attempt(
          () -> {
            rocksDb.compactState(descriptor);
            return rocksDb;
          });
    }
  }

  private MapState<Long, byte[]> pagesOf(int group) {
    backend.setCurrentKeyAndKeyGroup(keys.keyOf(group), group);
    return pages;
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
