package dev.spillway.connectors.warehouse;

import dev.spillway.rows.Column;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.SpillwayException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A connection to MySQL or MariaDB.
 *
 * <p>Here a statement that defines a table ends the open transaction. So tables are made {@link
 * #aheadOfChanges} and dropped after the commit, and the pipeline's lock belongs to the connection.
 */
final class MySqlSession extends Session {
  /**
   * A value that does not fit is an error. A client that has vanished gives up its locks after five
   * minutes. A key of any length that an index allows is grouped by all its bytes.
   */
  private static final String SETTINGS =
      """
      SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES,STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION,\
      NO_AUTO_VALUE_ON_ZERO', time_zone = '+00:00', wait_timeout = 300, lock_wait_timeout = 50,
        sql_safe_updates = 0, sql_big_selects = 1, sql_select_limit = 18446744073709551615,
        max_sort_length = 16384, sort_buffer_size = 4194304, completion_type = 0,
      """;

  private static final int LOCK_SECONDS = 24 * 60 * 60;

  private final String schema;
  private final Flavor flavor;
  private final MySqlCatalog catalog;
  private final Map<String, Table> temporaries = new HashMap<>();

  /** The tables to drop after the commit. On some servers, case does not tell two apart. */
  private final Set<String> dropped = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);

  private @Nullable String lock;
  private boolean changing;

  /** What the two servers spell differently. */
  enum Flavor {
    MARIADB(
        "utf8mb4_nopad_bin",
        "max_statement_time = 0, idle_transaction_timeout = 0, idle_write_transaction_timeout = 0"),
    MYSQL("utf8mb4_0900_bin", "max_execution_time = 0");

    /** The collation compares by code point, and trailing blanks count. */
    private final String tableOptions;

    private final String noTimeouts;

    Flavor(String collation, String noTimeouts) {
      this.tableOptions =
          " ENGINE = InnoDB ROW_FORMAT = DYNAMIC CHARACTER SET utf8mb4 COLLATE " + collation;
      this.noTimeouts = noTimeouts;
    }
  }

  MySqlSession(Connection connection, Dialect dialect, String schema, Flavor flavor)
      throws SQLException {
    super(connection, dialect);
    this.schema = schema;
    this.flavor = flavor;
    this.catalog = new MySqlCatalog(this, schema);
    execute(SETTINGS + flavor.noTimeouts);
    connection.setAutoCommit(false);
  }

  void beginReading() throws SQLException {
    connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
    execute("START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY");
  }

  /**
   * Read committed takes no locks on gaps, over which writers of different rows would deadlock. The
   * server may not know yet that this writer's last connection broke, and keep its locks.
   */
  void beginWriting(String pipeline, String writer) throws SQLException {
    connection.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
    MySqlWriters writers = new MySqlWriters(this, Sql.pipelineTag(schema, pipeline));
    writers.endHolder(writer);
    take(writer);
    writers.takeSeat();
  }

  @Override
  void lock(String pipeline) throws SQLException {
    String name = Sql.pipelineTag(schema, pipeline);
    take(name);
    lock = name;
  }

  @Override
  void aheadOfChanges(Work definitions) throws SQLException {
    definitions.run();
    connection.commit();
    changing = true;
  }

  @Override
  void commit() throws SQLException {
    connection.commit();
    changing = false;
    for (String table : List.copyOf(dropped)) {
      dropNow(table);
    }
    if (lock != null) {
      number("SELECT RELEASE_LOCK(?)", lock);
      lock = null;
    }
  }

  @Override
  void createSchema() throws SQLException {
    if (!catalog.hasSchema()) {
      define("CREATE DATABASE " + Sql.quote(schema));
    }
  }

  @Override
  String qualify(String table) {
    return Sql.quote(schema) + "." + Sql.quote(table);
  }

  @Override
  void createTable(String table, String columnDefinitions) throws SQLException {
    createTable(table, columnDefinitions, "");
  }

  @Override
  void createTable(String table, String columnDefinitions, String comment) throws SQLException {
    if (comment.codePoints().anyMatch(Character::isSupplementaryCodePoint)) {
      throw SpillwayException.mistake(
          "warehouse: MySQL cannot keep the pipeline's name in a table's comment.\n"
              + "Give it a name without characters beyond U+FFFF.");
    }
    if (dropped.contains(qualify(table))) {
      dropNow(qualify(table));
    }
    define(
        "CREATE TABLE %s (%s)%s COMMENT %s"
            .formatted(
                qualify(table), columnDefinitions, flavor.tableOptions, Sql.literal(comment)));
  }

  @Override
  void dropTable(Table table) {
    dropped.add(table.sql());
  }

  /** A crash before the late drop must not leave rows that would be withdrawn twice. */
  @Override
  void dropLedger(Table table) throws SQLException {
    emptyTable(table);
    dropTable(table);
  }

  @Override
  void emptyTable(Table table) throws SQLException {
    dropped.remove(table.sql());
    super.emptyTable(table);
  }

  @Override
  String hiddenColumns() {
    return MySqlRows.DEFINITIONS;
  }

  @Override
  boolean exists(String table) throws SQLException {
    return catalog.exists(table);
  }

  @Override
  @Nullable Table describe(String table) throws SQLException {
    return catalog.describe(table);
  }

  @Override
  List<List<String>> uniqueKeys(Table table) throws SQLException {
    return catalog.uniqueKeys(table);
  }

  @Override
  void checkRights(List<String> tables) throws SQLException {
    catalog.checkRights(tables);
  }

  @Override
  Table temporary(String purpose, String columnDefinitions) throws SQLException {
    return temporary(purpose, columnDefinitions, List.of());
  }

  /** It would hide a table of the same name, so it has one that no view or ledger can. */
  @Override
  Table temporary(String purpose, String columnDefinitions, List<String> lookedUpBy)
      throws SQLException {
    String name = UserTable.LEDGER_PREFIX + "$" + purpose;
    String keys =
        lookedUpBy.stream().map(column -> ", KEY (" + column + ")").collect(Collectors.joining());
    execute("DROP TEMPORARY TABLE IF EXISTS " + Sql.quote(name));
    execute(
        "CREATE TEMPORARY TABLE %s (%s%s)%s"
            .formatted(Sql.quote(name), columnDefinitions, keys, flavor.tableOptions));
    Table table = temporaries.get(name + columnDefinitions);
    if (table == null) {
      table = catalog.describeTemporary(name);
      temporaries.put(name + columnDefinitions, table);
    }
    return table;
  }

  @Override
  void load(Table table, List<Column> columns, RowCursor rows) throws SQLException {
    if (table.is(Table.Trait.INDEXED)) {
      new MySqlRows(this, table).insert(columns, rows);
    } else {
      statements(columns).insertAll(table.sql(), Sql.list(columns.size(), i -> "?"), "", rows);
    }
  }

  @Override
  RowStatements statements(List<Column> columns) {
    return new MySqlStatements(this, columns);
  }

  @Override
  OptionalLong delete(Table table, List<Column> columns, Spool change) throws SQLException {
    return new MySqlRows(this, table).delete(change);
  }

  /** For a user's table without a key, whose copies of a row nothing tells apart. */
  @Override
  Found find(RowMatch match) throws SQLException {
    Table list = temporary("found", "id bigint, surplus boolean", List.of("id"));
    long copies =
        execute(
            ("INSERT INTO %s SELECT id, total > n FROM (SELECT w.id, w.n, %s AS copy,"
                    + " count(*) OVER (PARTITION BY w.id) AS total FROM %s) m WHERE copy <= n")
                .formatted(list.sql(), COPY_NUMBER, match.join()));
    return new Found(list, copies, () -> deleteFound(match, list));
  }

  @Override
  boolean reusesTables() {
    return true;
  }

  @Override
  Table makeRoom(Table table, List<Column> columns, Spool changes) throws SQLException {
    Map<TableColumn, String> types = MySqlNumbers.widened(table, columns, changes);
    if (types.isEmpty()) {
      return table;
    }
    define(
        types.entrySet().stream()
            .map(type -> "MODIFY " + Sql.quote(type.getKey().name()) + " " + type.getValue())
            .collect(Collectors.joining(", ", "ALTER TABLE " + table.sql() + " ", "")));
    for (TableColumn column : types.keySet()) {
      if (MySqlDialect.TEXT.equals(types.get(column))) {
        String name = Sql.quote(column.name());
        execute(
            "UPDATE %s SET %s = %s"
                .formatted(table.sql(), name, MySqlNumbers.shortestText(name, column)));
      }
    }
    return require(table.name());
  }

  @Override
  Object timestamp(Instant instant) {
    return LocalDateTime.ofInstant(instant, ZoneOffset.UTC);
  }

  @Override
  Instant timestamp(ResultSet row, int column) throws SQLException {
    return row.getObject(column, LocalDateTime.class).toInstant(ZoneOffset.UTC);
  }

  /** One statement takes the rows of which every copy goes, and one with a limit each other row. */
  private long deleteFound(RowMatch match, Table list) throws SQLException {
    String table = match.table().sql();
    long deleted =
        execute(
            "DELETE t FROM %s WHERE w.id IN (SELECT id FROM %s WHERE NOT surplus)"
                .formatted(match.join(), list.sql()));
    String sameValues =
        Sql.all(
            match.columns().size(),
            i ->
                match.equal(
                    match.comparable(table + "." + Sql.quote(match.columns().get(i).name()), i),
                    match.comparable(match.stagedValue(i), i),
                    i));
    for (String statement :
        query(
            "SELECT id, count(*) FROM " + list.sql() + " WHERE surplus GROUP BY id",
            row ->
                "DELETE FROM %s WHERE EXISTS (SELECT 1 FROM %s s WHERE s.id = %s AND %s) LIMIT %s"
                    .formatted(
                        table,
                        match.stage().table().sql(),
                        row.getLong(1),
                        sameValues,
                        row.getLong(2)))) {
      deleted += execute(statement);
    }
    return deleted;
  }

  private void take(String name) throws SQLException {
    if (number("SELECT GET_LOCK(?, ?)", name, LOCK_SECONDS).orElse(0) != 1) {
      throw SpillwayException.outage(
          "warehouse: another connection holds the pipeline's lock.", null);
    }
  }

  private void dropNow(String table) throws SQLException {
    define("DROP TABLE IF EXISTS " + table);
    dropped.remove(table);
  }

  private void define(String statement) throws SQLException {
    if (changing) {
      throw new IllegalStateException("this would commit a part of the changes: " + statement);
    }
    execute(statement);
  }
}
