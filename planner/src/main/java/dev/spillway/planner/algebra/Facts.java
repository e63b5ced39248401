package dev.spillway.planner.algebra;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/**
 * What holds for a relation's rows at every commit. NULLs count as equal here.
 *
 * @param identity variables that tell the rows apart, though the relation may no longer show them;
 *     null if rows may be duplicates
 */
public record Facts(
    Set<Variable> notNull, List<Dependency> dependencies, @Nullable List<Variable> identity) {

  /** Rows that agree on {@code from} agree on {@code to}. */
  record Dependency(List<Variable> from, List<Variable> to) {}

  /** Facts with nothing but a key, if there is one. */
  static Facts keyed(Set<Variable> notNull, @Nullable List<Variable> key, List<Variable> columns) {
    return new Facts(notNull, key == null ? List.of() : List.of(new Dependency(key, columns)), key);
  }

  public boolean neverNull(RexNode value) {
    return Nulls.neverNull(value, notNull);
  }

  /** Whether no two rows agree on these columns. */
  public boolean isUnique(Collection<Variable> columns) {
    return identity != null && determinedBy(columns).containsAll(identity);
  }

  /** A key among the columns that has none to spare, early ones preferred; null if none. */
  public @Nullable List<Variable> keyAmong(List<Variable> columns) {
    if (!isUnique(columns)) {
      return null;
    }
    List<Variable> key = new ArrayList<>(columns);
    for (int i = key.size() - 1; i >= 0; i--) {
      Variable column = key.remove(i);
      if (!isUnique(key)) {
        key.add(i, column);
      }
    }
    return key;
  }

  public Set<Variable> determinedBy(Collection<Variable> columns) {
    Set<Variable> known = new HashSet<>(columns);
    List<Dependency> unused = new ArrayList<>(dependencies);
    boolean grew = true;
    while (grew) {
      grew = false;
      for (int i = unused.size() - 1; i >= 0; i--) {
        if (known.containsAll(unused.get(i).from())) {
          grew |= known.addAll(unused.remove(i).to());
        }
      }
    }
    return known;
  }
}
