package dev.spillway.connectors.warehouse;

import dev.spillway.rows.Column;
import dev.spillway.rows.SpillwayException;
import dev.spillway.rows.ViewSchema;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;

/**
 * A table that Spillway made, with exactly a view's columns and rows. Its comment says so, which
 * tells it from a table that a user has since made under the same name.
 *
 * <p>Rule: rows that go are staged, looked up and deleted; rows that come go straight in.
 */
final class OwnTable implements ViewTable {
  private static final String COMMENT_PREFIX = "Kept by Spillway for pipeline ";

  private final Session session;
  private final ViewSchema view;
  private Table table;

  private OwnTable(Session session, ViewSchema view, Table table) {
    this.session = session;
    this.view = view;
    this.table = table;
  }

  /** The pipeline that made a table, if one did. */
  static Optional<String> keeper(Table table) {
    return Optional.ofNullable(table.comment())
        .filter(comment -> comment.startsWith(COMMENT_PREFIX))
        .map(comment -> comment.substring(COMMENT_PREFIX.length()));
  }

  static OwnTable open(Session session, ViewSchema view, Table table) {
    if (!fits(view.columns(), table, session.dialect)) {
      throw new MismatchException(
          "Table %s no longer has the columns of view %s."
              .formatted(table.sql(), Sql.quote(view.name())));
    }
    return new OwnTable(session, view, table);
  }

  /** Makes an empty table, in place of any that Spillway has under that name. */
  static OwnTable create(Session session, ViewSchema view, String name, String pipeline)
      throws SQLException {
    List<Column> columns = view.columns();
    Table old = session.describe(name);
    if (old != null && keeper(old).isPresent()) {
      if (session.reusesTables()
          && keeper(old).get().equals(pipeline)
          && fits(columns, old, session.dialect)) {
        session.execute("DELETE FROM " + old.sql());
        return new OwnTable(session, view, old);
      }
      session.execute("DROP TABLE " + old.sql());
    }
    String definitions =
        Sql.list(
            columns.size(),
            i ->
                Sql.quote(columns.get(i).name())
                    + " "
                    + session.dialect.declare(columns.get(i).type()));
    String sql = session.qualify(name);
    session.createTable(name, definitions);
    session.execute("COMMENT ON TABLE " + sql + " IS " + Sql.literal(COMMENT_PREFIX + pipeline));
    return new OwnTable(session, view, session.require(name));
  }

  @Override
  public void apply(Spool change) throws SQLException {
    makeRoom(change);
    write(change);
  }

  /** The first half of {@link #apply}. Gives the table with the types that hold the change. */
  Table makeRoom(Spool change) throws SQLException {
    table = session.makeRoom(table, view.columns(), change);
    return table;
  }

  /** The second half of {@link #apply}. */
  void write(Spool change) throws SQLException {
    if (change.deletes() > 0) {
      table = session.index(table);
      delete(change);
    }
    if (change.inserts() > 0) {
      session.load(table, view.columns(), change.cursor());
    }
    table = session.index(table);
  }

  private void delete(Spool change) throws SQLException {
    Stage stage = Stage.ofDeletes(session, view.columns(), table, change);
    RowMatch match = new RowMatch(session, stage, Stage.GOING, table, table.columns());
    OptionalLong missing = match.deleteAll(change.deletes());
    if (missing.isPresent()) {
      throw SpillwayException.mistake(
          "View %s would have a negative number of rows like %s.\n"
                  .formatted(
                      Sql.quote(view.name()),
                      RowText.of(view.columns(), change, missing.getAsLong()))
              + "Either a stray delete, in a table without a key, names a row that is not there:"
              + " take it out or add the row, then run again. Or the row was removed from "
              + table.sql()
              + " by hand: run with --reset.");
    }
  }

  private static boolean fits(List<Column> columns, Table table, Dialect dialect) {
    return table.columns().size() == columns.size()
        && IntStream.range(0, columns.size())
            .allMatch(
                i -> {
                  TableColumn found = table.columns().get(i);
                  return dialect
                          .identity(found.name())
                          .equals(dialect.identity(columns.get(i).name()))
                      && dialect.isDeclaredFor(columns.get(i).type(), found.type());
                });
  }
}
