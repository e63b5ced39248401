package dev.spillway.connectors.warehouse;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * Where the views are kept.
 *
 * @param url a DuckDB URL, whose path should be absolute, or a PostgreSQL URL
 * @param schema the schema of the views, or null for the database's default
 */
public record WarehouseSettings(
    String url, @Nullable String user, @Nullable String password, @Nullable String schema)
    implements Serializable {
  public static final String DUCKDB_PREFIX = "jdbc:duckdb:";

  /** Leaves out the URL too, which may hold a password. */
  @Override
  public String toString() {
    return "WarehouseSettings[user=" + user + ", schema=" + schema + "]";
  }
}
