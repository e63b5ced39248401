package dev.spillway.benchmarks.tpch;

import dev.spillway.benchmarks.harness.Dataset;
import dev.spillway.benchmarks.harness.DuckDb;
import dev.spillway.benchmarks.harness.Table;
import dev.spillway.benchmarks.harness.Table.Column;
import dev.spillway.benchmarks.harness.Workbench;
import io.trino.tpch.TpchColumn;
import io.trino.tpch.TpchColumnType;
import io.trino.tpch.TpchEntity;
import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.duckdb.DuckDBAppender;
import org.duckdb.DuckDBConnection;

/**
 * TPC-H's tables as the load, then rounds that each change another twentieth of their rows.
 *
 * <p>A round deletes orders with their line items and inserts others under unused keys. It replaces
 * customers, suppliers, parts and offers by rows of the same key. Nations and regions stay.
 */
final class TpchData {
  private static final int ROUNDS = 2;
  private static final int SLICES = 20;

  private static final Map<String, List<String>> COMPOSITE_KEYS =
      Map.of(
          "lineitem", List.of("l_orderkey", "l_linenumber"),
          "partsupp", List.of("ps_partkey", "ps_suppkey"));

  /** How an inserted row differs from a deleted one. TPC-H uses 8 of every 32 order keys. */
  private static final Map<String, String> REPLACEMENTS =
      Map.of(
          "orders", "o_orderkey + 8 AS o_orderkey, o_orderdate - 7 AS o_orderdate",
          "lineitem",
              "l_orderkey + 8 AS l_orderkey, 51 - l_quantity AS l_quantity, 0.10 - l_discount AS l_discount",
          "customer", "(c_nationkey + 1) % 25 AS c_nationkey, c_acctbal + 100 AS c_acctbal",
          "supplier", "(s_nationkey + 1) % 25 AS s_nationkey, s_acctbal + 100 AS s_acctbal",
          "part", "51 - p_size AS p_size",
          "partsupp", "10000 - ps_availqty AS ps_availqty, 1001 - ps_supplycost AS ps_supplycost");

  private TpchData() {}

  static Dataset at(Workbench bench, double scale) throws IOException, SQLException {
    List<Table> tables = TpchTable.getTables().stream().map(TpchData::describe).toList();
    return Dataset.of(
        bench,
        "tpch-" + scale,
        tables,
        (data, database) -> {
          for (Table table : tables) {
            generate(TpchTable.getTable(table.name()), scale, database);
            writeSteps(table, data, database);
            database.execute("DROP TABLE generated");
          }
        });
  }

  private static void writeSteps(Table table, Dataset data, DuckDb database)
      throws IOException, SQLException {
    data.insert(database, table, 0, "FROM generated");
    String replacements = REPLACEMENTS.get(table.name());
    for (int round = 1; replacements != null && round <= ROUNDS; round++) {
      // The first key column picks the slice, so an order and its line items go together.
      String slice =
          " FROM generated WHERE " + data.random("slice", table.key().get(0), SLICES) + "=" + round;
      data.delete(database, table, round, slice);
      data.insert(database, table, round, "SELECT * REPLACE (" + replacements + ")" + slice);
    }
  }

  private static Table describe(TpchTable<?> table) {
    List<Column> columns =
        table.getColumns().stream()
            .map(column -> new Column(column.getColumnName(), sqlType(column.getType())))
            .toList();
    List<String> firstColumn = List.of(columns.get(0).name());
    String name = table.getTableName();
    return new Table(name, columns, COMPOSITE_KEYS.getOrDefault(name, firstColumn));
  }

  private static String sqlType(TpchColumnType type) {
    return switch (type.getBase()) {
      case IDENTIFIER -> "BIGINT";
      case INTEGER -> "INT";
      case DATE -> "DATE";
      case DOUBLE -> "DECIMAL(15, 2)";
      case VARCHAR -> "VARCHAR(" + type.getPrecision().orElseThrow() + ")";
    };
  }

  /** Fills the table {@code generated}. Money is in doubles until it is written as decimals. */
  private static <E extends TpchEntity> void generate(
      TpchTable<E> table, double scale, DuckDb database) throws SQLException {
    String columns =
        describe(table).columns().stream()
            .map(column -> column.name() + " " + column.type().replaceAll("DECIMAL.*", "DOUBLE"))
            .collect(Collectors.joining(", "));
    database.execute("CREATE TABLE generated (" + columns + ")");
    try (DuckDBAppender rows =
        database.connection().unwrap(DuckDBConnection.class).createAppender("generated")) {
      for (E entity : table.createGenerator(scale, 1, 1)) {
        rows.beginRow();
        for (TpchColumn<E> column : table.getColumns()) {
          switch (column.getType().getBase()) {
            case IDENTIFIER -> rows.append(column.getIdentifier(entity));
            case INTEGER -> rows.append(column.getInteger(entity));
            case DATE -> rows.append(LocalDate.ofEpochDay(column.getDate(entity)));
            case DOUBLE -> rows.append(column.getDouble(entity));
            case VARCHAR -> rows.append(column.getString(entity));
          }
        }
        rows.endRow();
      }
    }
  }
}
