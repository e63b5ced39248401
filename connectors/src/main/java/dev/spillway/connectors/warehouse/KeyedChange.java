package dev.spillway.connectors.warehouse;

import java.sql.SQLException;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A staged change to a user's table, whose rows are found by one of its unique keys.
 *
 * <p>Rule: a row that goes and one that comes with the same key are an UPDATE, which keeps the
 * table's further columns. The exception is a row that takes over another changed row's value of a
 * second unique key, since updates in the wrong order would collide.
 */
final class KeyedChange {
  private final Session session;
  private final Stage stage;
  private final Table table;
  private final List<TableColumn> columns;
  private final List<Integer> key;
  private final List<List<Integer>> otherKeys;

  private KeyedChange(
      Session session,
      Stage stage,
      Table table,
      List<TableColumn> columns,
      List<Integer> key,
      List<List<Integer>> otherKeys) {
    this.session = session;
    this.stage = stage;
    this.table = table;
    this.columns = columns;
    this.key = key;
    this.otherKeys = otherKeys;
  }

  /** Null unless some unique key consists of staged values that are never NULL. */
  static @Nullable KeyedChange of(
      Session session, Stage stage, Table table, List<TableColumn> columns) throws SQLException {
    List<String> names = columns.stream().map(TableColumn::name).toList();
    List<List<Integer>> keys =
        session.uniqueKeys(table).stream()
            .filter(names::containsAll)
            .map(key -> key.stream().map(names::indexOf).toList())
            .toList();
    for (List<Integer> key : keys) {
      if (key.stream().noneMatch(stage.withNulls()::get)) {
        List<List<Integer>> others = keys.stream().filter(other -> !other.equals(key)).toList();
        return new KeyedChange(session, stage, table, columns, key, others);
      }
    }
    return null;
  }

  /** The id of a row that should go and is not there. */
  OptionalLong firstMissing() throws SQLException {
    return session.number(
        "SELECT min(s.id) FROM %s s WHERE %s AND NOT EXISTS (SELECT 1 FROM %s t WHERE %s)"
            .formatted(stage.table().sql(), Stage.GOING, table.sql(), sameKey()));
  }

  /** Gives the condition for the staged rows that are still to be inserted. */
  String deleteAndUpdate() throws SQLException {
    Table pairs = pair();
    delete(unpaired(pairs, "going"));
    String assignments =
        IntStream.range(0, columns.size())
            .filter(i -> !key.contains(i) || columns.get(i).looselyEqual())
            .mapToObj(
                i ->
                    Sql.quote(columns.get(i).name())
                        + " = "
                        + stage.assignable("s", i, columns.get(i)))
            .collect(Collectors.joining(", "));
    if (!assignments.isEmpty()) {
      session.execute(
          "UPDATE %s AS t SET %s FROM %s s JOIN %s p ON p.coming = s.id WHERE %s"
              .formatted(table.sql(), assignments, stage.table().sql(), pairs.sql(), sameKey()));
    }
    return Stage.COMING + " AND " + unpaired(pairs, "coming");
  }

  /** Deletes the rows that go and meet a condition. */
  void delete(String condition) throws SQLException {
    session.execute(
        "DELETE FROM %s AS t USING %s s WHERE %s AND %s AND %s"
            .formatted(table.sql(), stage.table().sql(), Stage.GOING, condition, sameKey()));
  }

  private Table pair() throws SQLException {
    Table pairs = session.temporary("pairs", "going BIGINT, coming BIGINT");
    StringBuilder free = new StringBuilder("abs(s.n) = 1");
    for (List<Integer> other : otherKeys) {
      free.append(
          " AND NOT EXISTS (SELECT 1 FROM %s o WHERE o.n < 0 AND %s AND NOT (%s))"
              .formatted(stage.table().sql(), sameStaged(other), sameStaged(key)));
    }
    session.execute(
        ("INSERT INTO %s SELECT * FROM (SELECT min(CASE WHEN s.n < 0 THEN s.id END) AS going,"
                + " min(CASE WHEN s.n > 0 THEN s.id END) AS coming FROM %s s WHERE %s GROUP BY %s)"
                + " p WHERE going IS NOT NULL AND coming IS NOT NULL")
            .formatted(
                pairs.sql(),
                stage.table().sql(),
                free,
                Sql.list(key.size(), i -> staged("s", key.get(i)))));
    session.analyze(pairs);
    return pairs;
  }

  private static String unpaired(Table pairs, String side) {
    return "NOT EXISTS (SELECT 1 FROM %s p WHERE p.%s = s.id)".formatted(pairs.sql(), side);
  }

  private String sameKey() {
    return Sql.all(
        key.size(), i -> columns.get(key.get(i)).reference() + " = " + staged("s", key.get(i)));
  }

  private String sameStaged(List<Integer> values) {
    return Sql.all(
        values.size(), i -> staged("o", values.get(i)) + " = " + staged("s", values.get(i)));
  }

  private String staged(String alias, int value) {
    return stage.stored(alias, value, columns.get(value));
  }
}
