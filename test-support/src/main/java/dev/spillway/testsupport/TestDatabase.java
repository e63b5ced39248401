package dev.spillway.testsupport;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;

/** A database of a {@link LocalPostgres}, as its superuser, who needs no password. */
public record TestDatabase(int port, String name) {
  public String url() {
    return "jdbc:postgresql://localhost:" + port + "/" + name;
  }

  public String user() {
    return "postgres";
  }

  /** A new connection in UTC, for the caller to close. */
  public Connection connect() throws SQLException {
    Connection connection = DriverManager.getConnection(url(), user(), "");
    try (Statement statement = connection.createStatement()) {
      statement.execute("SET TimeZone = 'UTC'");
    }
    return connection;
  }

  /** Runs each text as one transaction. */
  public void execute(String... transactions) {
    try (Connection connection = connect();
        Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      for (String sql : transactions) {
        statement.execute(sql);
      }
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }

  /** A query's rows, each as its values' text with {@code |} between; NULL is {@code null}. */
  public List<String> rows(String query) {
    return rows(this::connect, query);
  }

  /** The same of any database. */
  public static List<String> rows(Connector database, String query) {
    try (Connection connection = database.connect();
        Statement statement = connection.createStatement();
        ResultSet result = statement.executeQuery(query)) {
      List<String> rows = new ArrayList<>();
      while (result.next()) {
        StringJoiner row = new StringJoiner("|");
        for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
          row.add(result.getString(i));
        }
        rows.add(row.toString());
      }
      return rows;
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }

  /** The first of a query's {@link #rows}. */
  public String value(String query) {
    return rows(query).get(0);
  }

  /** Opens a connection, for the caller to close. */
  public interface Connector {
    Connection connect() throws SQLException;
  }
}
