package dev.spillway.jobs;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Feeds a pipeline files of random changes, and asks DuckDB what its views should hold. */
public final class RandomOrders implements AutoCloseable {
  private static final int CUSTOMERS = 500;
  private static final String JOIN = " FROM orders o JOIN customers c ON c.id = o.customer";
  private static final Map<String, String> VIEWS =
      Map.of(
          "by_region", "SELECT c.region, SUM(o.cents) AS cents" + JOIN + " GROUP BY c.region",
          "details", "SELECT c.region, o.cents" + JOIN);

  private final TestPipeline pipeline;
  private final Random random;
  private final Connection duckDb;
  private final Map<Integer, Integer> regions = new TreeMap<>();
  private final List<String> orders = new ArrayList<>();
  private int files;

  public RandomOrders(TestPipeline pipeline, Random random) throws SQLException {
    this.pipeline = pipeline;
    this.random = random;
    this.duckDb = DriverManager.getConnection("jdbc:duckdb:");
    StringBuilder sql =
        new StringBuilder(
            """
            CREATE TABLE files.customers (id INT PRIMARY KEY, region INT);
            CREATE TABLE files.orders (customer INT, cents INT);
            """);
    new TreeMap<>(VIEWS)
        .forEach((name, query) -> sql.append("CREATE VIEW " + name + " AS " + query + ";\n"));
    pipeline.sql(sql.toString());
  }

  /** Adds a file for each table. Orders have no key, so one applied twice would show. */
  public void change(int count) {
    StringBuilder moves = new StringBuilder("id,region\n");
    for (int i = 0; i <= count / 50; i++) {
      int customer = random.nextInt(CUSTOMERS);
      regions.put(customer, random.nextInt(7));
      moves.append(customer + "," + regions.get(customer) + "\n");
    }
    StringBuilder changes = new StringBuilder("_op,customer,cents\n");
    for (int i = 0; i < count; i++) {
      if (!orders.isEmpty() && random.nextInt(4) == 0) {
        changes.append("delete," + orders.remove(random.nextInt(orders.size())) + "\n");
      } else {
        orders.add(random.nextInt(CUSTOMERS) + "," + random.nextInt(10_000));
        changes.append("insert," + orders.get(orders.size() - 1) + "\n");
      }
    }
    files++;
    pipeline.write("incoming/customers/%05d.csv".formatted(files), moves.toString());
    pipeline.write("incoming/orders/%05d.csv".formatted(files), changes.toString());
  }

  /** Checks that both views show the same commit. No job may be committing. */
  public void assertViewsAgree() {
    assertThat(centsIn("details")).isEqualTo(centsIn("by_region"));
  }

  public void assertViewsAreExact() throws SQLException {
    String customers =
        regions.entrySet().stream()
            .map(entry -> entry.getKey() + "," + entry.getValue())
            .collect(Collectors.joining("\n"));
    load("customers", "id,region\n" + customers);
    load("orders", "customer,cents\n" + String.join("\n", orders));
    for (Map.Entry<String, String> view : VIEWS.entrySet()) {
      List<String> expected = new ArrayList<>();
      try (Statement statement = duckDb.createStatement();
          ResultSet rows = statement.executeQuery(view.getValue())) {
        while (rows.next()) {
          expected.add(rows.getString(1) + "," + rows.getString(2));
        }
      }
      expected.sort(null);
      assertThat(pipeline.rows(view.getKey())).as(view.getKey()).isNotEmpty().isEqualTo(expected);
    }
  }

  private void load(String table, String csv) throws SQLException {
    pipeline.write(table + ".csv", csv);
    try (Statement statement = duckDb.createStatement()) {
      statement.execute(
          "CREATE OR REPLACE TABLE %s AS FROM read_csv('%s')"
              .formatted(table, pipeline.path(table + ".csv")));
    }
  }

  private long centsIn(String view) {
    return pipeline.rows(view).stream().mapToLong(row -> Long.parseLong(row.split(",")[1])).sum();
  }

  @Override
  public void close() throws SQLException {
    duckDb.close();
  }
}
