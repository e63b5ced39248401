package dev.spillway.connectors.warehouse;

import dev.spillway.rows.Column;
import dev.spillway.rows.Fields;
import dev.spillway.rows.text.ValueFormatter;
import dev.spillway.testsupport.TestDatabase;
import dev.spillway.testsupport.TestPostgres;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;

/** An empty warehouse, as its user reaches it. */
record TestWarehouse(WarehouseSettings settings, Path folder) {
  static final String PIPELINE = "shop";

  enum Engine {
    DUCKDB,
    POSTGRES;

    TestWarehouse create(Path folder) {
      if (this == DUCKDB) {
        String url = WarehouseSettings.DUCKDB_PREFIX + folder.resolve("w.duckdb");
        return new TestWarehouse(new WarehouseSettings(url, null, null, null), folder);
      }
      TestDatabase database = TestPostgres.shared().newDatabase();
      return new TestWarehouse(
          new WarehouseSettings(database.url(), database.user(), "", null), folder);
    }
  }

  TestWarehouse with(String url, String schema) {
    return new TestWarehouse(
        new WarehouseSettings(url, settings.user(), settings.password(), schema), folder);
  }

  Warehouse face() {
    return new Warehouse(settings, PIPELINE);
  }

  Connection connect() throws SQLException {
    return DriverManager.getConnection(settings.url(), settings.user(), settings.password());
  }

  void execute(String... statements) {
    try (Connection connection = connect();
        Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql);
      }
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Each row as its values with {@code |} between. */
  List<String> rows(String query) {
    return TestDatabase.rows(this::connect, query);
  }

  /** The rows as Spillway reads them back, in the form of {@link #rows}. */
  List<String> shown(String view) {
    List<String> rows = new ArrayList<>();
    face()
        .read(
            view,
            columns ->
                (row, offset, length, weight) -> {
                  StringJoiner text = new StringJoiner("|");
                  int field = offset;
                  for (Column column : columns) {
                    boolean isNull = Fields.isNull(row, field);
                    text.add(isNull ? "null" : ValueFormatter.of(column.type()).format(row, field));
                    field = Fields.next(row, field);
                  }
                  rows.add(text.toString());
                });
    return rows;
  }
}
