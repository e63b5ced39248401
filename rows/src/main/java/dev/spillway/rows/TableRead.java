package dev.spillway.rows;

import java.io.Serializable;
import java.util.List;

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
}
