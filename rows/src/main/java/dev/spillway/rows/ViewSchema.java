package dev.spillway.rows;

import java.io.Serializable;
import java.util.List;

/**
 * A view as the warehouse holds it.
 *
 * @param key indexes of columns that no two rows share, counting NULLs as equal; empty if unknown
 */
public record ViewSchema(String name, List<Column> columns, List<Integer> key)
    implements Serializable {
  public ViewSchema {
    columns = List.copyOf(columns);
    key = List.copyOf(key);
  }
}
