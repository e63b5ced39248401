package dev.spillway.planner;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.trino.tpch.TpchColumn;
import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.stream.Collectors;

/** TPC-H's schema, queries and reference answers, from Trino's library. */
final class Tpch {
  static final int QUERIES = 22;
  static final Catalog SCALE_ONE =
      new DeclaredTables(
          Map.of(
              "lineitem", 6_000_000L,
              "orders", 1_500_000L,
              "partsupp", 800_000L,
              "part", 200_000L,
              "customer", 150_000L,
              "supplier", 10_000L,
              "nation", 25L,
              "region", 5L));

  private static final Map<String, String> COMPOSITE_KEYS =
      Map.of("lineitem", "l_orderkey, l_linenumber", "partsupp", "ps_partkey, ps_suppkey");

  private Tpch() {}

  static String tablesWithKeys() {
    StringBuilder sql = new StringBuilder();
    for (TpchTable<?> table : TpchTable.getTables()) {
      String name = table.getTableName();
      String columns =
          table.getColumns().stream().map(Tpch::declare).collect(Collectors.joining(", "));
      String key = COMPOSITE_KEYS.getOrDefault(name, table.getColumns().get(0).getColumnName());
      sql.append("CREATE TABLE %s (%s, PRIMARY KEY (%s));\n".formatted(name, columns, key));
    }
    return sql.toString();
  }

  static String tablesWithoutKeys() {
    return tablesWithKeys().replaceAll(", PRIMARY KEY \\(.*?\\)| NOT NULL", "");
  }

  /** The query as published, as the view "q" and its number. */
  static String view(int query) {
    String text =
        resource("q" + query + ".sql").replaceAll("--.*", "").strip().replaceFirst(";$", "");
    int last = text.lastIndexOf(';') + 1;
    return text.substring(0, last)
        + "\nCREATE VIEW q"
        + query
        + " AS\n"
        + text.substring(last)
        + ";\n";
  }

  static String resource(String name) {
    try (InputStream in = TpchTable.class.getResourceAsStream("queries/" + name)) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String declare(TpchColumn<?> column) {
    String type =
        switch (column.getType().getBase()) {
          case IDENTIFIER -> "BIGINT";
          case INTEGER -> "INT";
          case DOUBLE -> "DECIMAL(15, 2)";
          default -> column.getType().getBase().name();
        };
    return column.getColumnName() + " " + type + " NOT NULL";
  }
}
