package dev.spillway.connectors.warehouse;

import dev.spillway.rows.Column;
import dev.spillway.rows.RowCursor;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A connection to a warehouse, always inside a transaction. Closing it rolls back. */
abstract class Session implements AutoCloseable {
  /** Numbers the table's copies of each wanted row of a {@link RowMatch}. */
  static final String COPY_NUMBER = "row_number() OVER (PARTITION BY w.id)";

  private static final int FETCH_ROWS = 2048;

  final Connection connection;
  final Dialect dialect;

  Session(Connection connection, Dialect dialect) {
    this.connection = connection;
    this.dialect = dialect;
  }

  /** Readies a new session for many small transactions, which take no {@link #lock}. */
  void beginLoading() throws SQLException {}

  /** Starts a writing transaction, which waits for any other of the same pipeline to end. */
  abstract void lock(String pipeline) throws SQLException;

  abstract void createSchema() throws SQLException;

  /** The full name in a statement of a table in the warehouse's schema. */
  abstract String qualify(String table);

  abstract boolean exists(String table) throws SQLException;

  abstract @Nullable Table describe(String table) throws SQLException;

  /** The names of the columns of each unique key, the primary one first. */
  abstract List<List<String>> uniqueKeys(Table table) throws SQLException;

  /** Refuses if the tables that exist cannot be written, or the others created. */
  abstract void checkRights(List<String> tables) throws SQLException;

  /** An empty table that lasts for the transaction or until the next call for the same purpose. */
  abstract Table temporary(String purpose, String columnDefinitions) throws SQLException;

  /** Adds each row in bulk, as often as its weight says if that is positive. */
  abstract void load(Table table, List<Column> columns, RowCursor rows) throws SQLException;

  /** Looks up the copies that a match asks for. */
  abstract Found find(RowMatch match) throws SQLException;

  /** Whether emptying a table of Spillway's serves readers better than making it anew. */
  abstract boolean reusesTables();

  void createTable(String table, String columnDefinitions) throws SQLException {
    execute("CREATE TABLE " + qualify(table) + " (" + columnDefinitions + ")");
  }

  void createTable(String table, String columnDefinitions, String comment) throws SQLException {
    createTable(table, columnDefinitions);
    execute("COMMENT ON TABLE " + qualify(table) + " IS " + Sql.literal(comment));
  }

  /** The table is gone at the latest when the transaction has been committed. */
  void dropTable(Table table) throws SQLException {
    execute("DROP TABLE " + table.sql());
  }

  /** As {@link #dropTable}, for a table whose rows must not outlast the transaction. */
  void dropLedger(Table table) throws SQLException {
    dropTable(table);
  }

  /** Keeps a table without its rows. */
  void emptyTable(Table table) throws SQLException {
    execute("DELETE FROM " + table.sql());
  }

  /**
   * Where creating or altering a table would end the transaction, does that work now and commits
   * it. It comes after the lock and before any change. Other databases skip it.
   */
  void aheadOfChanges(Work definitions) throws SQLException {}

  /** Definitions to add to those of a table of Spillway's, through which it finds rows. */
  String hiddenColumns() {
    return "";
  }

  /** A temporary table whose rows are looked up by each of these columns. */
  Table temporary(String purpose, String columnDefinitions, List<String> lookedUpBy)
      throws SQLException {
    return temporary(purpose, columnDefinitions);
  }

  /**
   * Deletes the rows that go from a table of Spillway's.
   *
   * @return the place in the change of a row that has too few copies; then do not commit
   */
  OptionalLong delete(Table table, List<Column> columns, Spool change) throws SQLException {
    Stage stage = Stage.ofDeletes(this, columns, table, change);
    return new RowMatch(this, stage, Stage.GOING, table, table.columns())
        .deleteAll(change.deletes());
  }

  /** As {@link #delete}, for a table that holds no row twice. */
  OptionalLong deleteUnique(Table table, List<Column> columns, Spool change) throws SQLException {
    return delete(table, columns, change);
  }

  /** As {@link #delete}, for a change too small to repay staging. */
  OptionalLong deleteFew(Table table, List<Column> columns, Spool change) throws SQLException {
    return delete(table, columns, change);
  }

  /** Gives the table without its {@link #index}, if making that anew is the quicker way. */
  Table shedIndex(Table table, Spool change) throws SQLException {
    return table;
  }

  /** For the small transactions of a parallel load, which only servers take. */
  RowStatements statements(List<Column> columns) {
    throw new UnsupportedOperationException();
  }

  /** An instant as the value of a parameter. */
  Object timestamp(Instant instant) {
    return instant.atOffset(ZoneOffset.UTC);
  }

  Instant timestamp(ResultSet row, int column) throws SQLException {
    return row.getObject(column, OffsetDateTime.class).toInstant();
  }

  /** Widens the columns of a table of Spillway's where the changes would not fit. */
  Table makeRoom(Table table, List<Column> columns, Spool changes) throws SQLException {
    return table;
  }

  /** Makes it cheap to find rows in a table of Spillway's. */
  Table index(Table table) throws SQLException {
    return table;
  }

  /** The condition of a match, in a form that the database can answer without nested loops. */
  String joinCondition(RowMatch match) {
    return match.condition();
  }

  /** Tells the planner about a temporary table that is about to be joined. */
  void analyze(Table table) throws SQLException {}

  /** After a commit, does work on the tables it changed that readers cannot see. */
  void tidy() throws SQLException {}

  /** Raises now whatever the commit would. */
  void checkDeferredConstraints() throws SQLException {}

  final Table require(String table) throws SQLException {
    Table found = describe(table);
    if (found == null) {
      throw new SQLException("table " + qualify(table) + " has vanished");
    }
    return found;
  }

  /** Gives the number of rows that the statement changed. */
  final long execute(String sql, Object... parameters) throws SQLException {
    if (parameters.length == 0) {
      try (Statement statement = connection.createStatement()) {
        statement.setEscapeProcessing(false);
        statement.execute(sql);
        return statement.getLargeUpdateCount();
      }
    }
    try (PreparedStatement statement = prepare(sql, parameters)) {
      return statement.executeLargeUpdate();
    }
  }

  final <T> List<T> query(String sql, RowMapper<T> mapper, Object... parameters)
      throws SQLException {
    List<T> rows = new ArrayList<>();
    scan(sql, row -> rows.add(mapper.map(row)), parameters);
    return rows;
  }

  /** The first value of a query, unless it is NULL or there is none. */
  final OptionalLong number(String sql, Object... parameters) throws SQLException {
    try (PreparedStatement statement = prepare(sql, parameters);
        ResultSet result = statement.executeQuery()) {
      return result.next() && result.getObject(1) != null
          ? OptionalLong.of(result.getLong(1))
          : OptionalLong.empty();
    }
  }

  final void scan(String sql, RowVisitor visitor, Object... parameters) throws SQLException {
    try (PreparedStatement statement = prepare(sql, parameters)) {
      statement.setFetchSize(FETCH_ROWS);
      try (ResultSet result = statement.executeQuery()) {
        while (result.next()) {
          visitor.visit(result);
        }
      }
    }
  }

  final boolean isEmpty(Table table) throws SQLException {
    return number("SELECT 1 FROM " + table.sql() + " LIMIT 1").isEmpty();
  }

  void commit() throws SQLException {
    connection.commit();
  }

  /** Closes the connection, even while another thread waits on it. */
  final void abort() {
    try {
      connection.abort(Runnable::run);
    } catch (SQLException e) {
      close();
    }
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      LoggerFactory.getLogger(Session.class).info("The warehouse connection closed badly", e);
    }
  }

  private PreparedStatement prepare(String sql, Object... parameters) throws SQLException {
    PreparedStatement statement = connection.prepareStatement(sql);
    for (int i = 0; i < parameters.length; i++) {
      statement.setObject(i + 1, parameters[i]);
    }
    return statement;
  }

  interface Work {
    void run() throws SQLException;
  }

  interface RowMapper<T> {
    T map(ResultSet row) throws SQLException;
  }

  interface RowVisitor {
    void visit(ResultSet row) throws SQLException;
  }

  /**
   * Copies of rows that are about to go.
   *
   * @param list a temporary table with a row for each copy, whose {@code id} is its staged row's
   */
  record Found(Table list, long copies, Deletion deletion) {}

  interface Deletion {
    /** Gives the number of rows that went. */
    long run() throws SQLException;
  }
}
