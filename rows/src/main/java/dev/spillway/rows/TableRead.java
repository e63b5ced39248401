package dev.spillway.rows;

import java.io.Serializable;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The columns of a table that the views need.
 *
 * @param columns indexes into the table's columns, in the order of the rows' fields; for upserts
 *     the primary key comes first
 */
public record TableRead(TableSchema table, List<Integer> columns) implements Serializable {
  public TableRead {
    columns = List.copyOf(columns);
  }

  /** Each table once, with every column that is needed. What comes first stays first. */
  public static List<TableRead> merge(List<TableRead> reads) {
    Map<TableSchema, Set<Integer>> columns = new LinkedHashMap<>();
    for (TableRead read : reads) {
      columns.computeIfAbsent(read.table, table -> new LinkedHashSet<>()).addAll(read.columns);
    }
    return columns.entrySet().stream()
        .map(table -> new TableRead(table.getKey(), List.copyOf(table.getValue())))
        .toList();
  }
}
