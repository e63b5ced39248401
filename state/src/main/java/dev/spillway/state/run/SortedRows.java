package dev.spillway.state.run;

import java.util.List;

/** Rows in the order of runs, which can be read any number of times. */
@FunctionalInterface
public interface SortedRows {
  SortedCursor open();

  /** The sum of the parts as they are now. */
  static SortedRows merge(List<? extends SortedRows> parts) {
    List<SortedRows> fixed = List.copyOf(parts);
    return fixed.size() == 1 ? fixed.get(0) : () -> new MergeCursor(fixed);
  }
}
