package dev.spillway.planner.algebra;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** Lists and maps that keep their order, which makes plans deterministic. */
public final class Lists {
  private Lists() {}

  public static <T> List<T> concat(Collection<? extends T> first, Collection<? extends T> second) {
    List<T> both = new ArrayList<>(first);
    both.addAll(second);
    return both;
  }

  public static <T> Map<T, T> identity(Collection<T> items) {
    Map<T, T> map = new LinkedHashMap<>();
    items.forEach(item -> map.put(item, item));
    return map;
  }

  public static <K, V> Map<K, V> zip(List<? extends K> keys, List<? extends V> values) {
    Map<K, V> map = new LinkedHashMap<>();
    for (int i = 0; i < keys.size(); i++) {
      map.put(keys.get(i), values.get(i));
    }
    return map;
  }

  public static <K, V> Map<K, V> retain(Map<K, V> map, Collection<K> keys) {
    Map<K, V> kept = new LinkedHashMap<>(map);
    kept.keySet().retainAll(keys);
    return kept;
  }

  /** Removes the items that pass the test, and returns them. */
  public static <T> List<T> take(List<T> items, Predicate<T> test) {
    List<T> taken = items.stream().filter(test).toList();
    items.removeAll(taken);
    return taken;
  }
}
