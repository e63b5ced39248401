package dev.spillway.connectors.warehouse;

import dev.spillway.rows.SpillwayException;
import dev.spillway.rows.ViewSchema;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides whose table each view has, and claims and releases them. */
final class PipelineTables {
  private final Session session;
  private final String pipeline;
  private final Bookkeeping bookkeeping;

  PipelineTables(Session session, String pipeline) {
    this.session = session;
    this.pipeline = pipeline;
    this.bookkeeping = new Bookkeeping(session, pipeline);
  }

  void check(List<ViewSchema> views) throws SQLException {
    List<String> needed = new ArrayList<>(Bookkeeping.TABLES);
    views.forEach(view -> needed.add(view.name()));
    session.checkRights(needed);
    bookkeeping.head();
    List<StoredView> stored = bookkeeping.viewsOfAllPipelines();
    for (ViewSchema view : views) {
      Table table = session.describe(view.name());
      if (table != null && isUserMade(view, table, stored)) {
        TableFit.columnsFor(view, table, session.dialect);
        session.checkRights(List.of(UserTable.ledgerName(view.name(), session.dialect)));
      }
    }
  }

  /** A view's table as the last commit left it. */
  ViewTable open(ViewSchema view) throws SQLException {
    Table table = session.describe(view.name());
    if (table != null && isOurs(table)) {
      return OwnTable.open(session, view, table);
    }
    Table ledger = session.describe(UserTable.ledgerName(view.name(), session.dialect));
    if (table == null || ledger == null || !isOurs(ledger)) {
      throw new MismatchException(
          "Table %s was %s since the last commit of pipeline \"%s\"."
              .formatted(
                  session.qualify(view.name()),
                  table == null ? "dropped" : "replaced, or lost Spillway's comment,",
                  pipeline));
    }
    return UserTable.open(session, view, table, OwnTable.open(session, view, ledger));
  }

  /** Gives each view a table without any row of an earlier commit. */
  List<ViewTable> replace(List<ViewSchema> views) throws SQLException {
    releaseAllBut(views);
    List<StoredView> others = bookkeeping.viewsOfAllPipelines();
    List<ViewTable> tables = new ArrayList<>();
    for (ViewSchema view : views) {
      Table table = session.describe(view.name());
      boolean userMade = table != null && isUserMade(view, table, others);
      if (table != null && userMade) {
        String ledger = UserTable.ledgerName(view.name(), session.dialect);
        tables.add(
            UserTable.claim(
                session, view, table, OwnTable.create(session, view, ledger, pipeline)));
      } else {
        tables.add(OwnTable.create(session, view, view.name(), pipeline));
      }
      StoredView abandoned = find(others, view.name());
      if (abandoned != null) {
        release(abandoned);
        bookkeeping.remove(abandoned);
      }
      bookkeeping.add(new StoredView(view.name(), pipeline, userMade, view.columns()));
    }
    return tables;
  }

  /** Takes out all rows that the pipeline wrote, but for those in its own tables of these views. */
  void releaseAllBut(List<ViewSchema> kept) throws SQLException {
    for (StoredView view : bookkeeping.views()) {
      if (view.userMade() || kept.stream().noneMatch(other -> other.name().equals(view.name()))) {
        release(view);
      }
      bookkeeping.remove(view);
    }
  }

  private void release(StoredView view) throws SQLException {
    Table table = session.describe(view.name());
    Table ledger = session.describe(UserTable.ledgerName(view.name(), session.dialect));
    if (view.userMade() && ledger != null && isOurs(ledger)) {
      if (table != null && OwnTable.keeper(table).isEmpty()) {
        UserTable.withdraw(session, table, ledger);
      }
      session.execute("DROP TABLE " + ledger.sql());
    } else if (table != null && isOurs(table) && view.pipeline().equals(pipeline)) {
      session.execute(
          (table.is(Table.Trait.CUSTOMIZED) && session.reusesTables()
                  ? "DELETE FROM "
                  : "DROP TABLE ")
              + table.sql());
    }
  }

  /** Refuses a table of another pipeline. */
  private boolean isUserMade(ViewSchema view, Table table, List<StoredView> stored) {
    Optional<String> keeper = OwnTable.keeper(table);
    Optional<String> owner =
        keeper.or(
            () ->
                Optional.ofNullable(find(stored, view.name()))
                    .filter(StoredView::userMade)
                    .map(StoredView::pipeline));
    if (owner.isPresent() && !owner.get().equals(pipeline)) {
      throw SpillwayException.mistake(
          "View %s: table %s belongs to pipeline \"%s\".\n"
                  .formatted(Sql.quote(view.name()), table.sql(), owner.get())
              + "Rename the view, set another warehouse.schema, or drop the table if that pipeline"
              + " is gone.");
    }
    return keeper.isEmpty();
  }

  private boolean isOurs(Table table) {
    return OwnTable.keeper(table).equals(Optional.of(pipeline));
  }

  private @Nullable StoredView find(List<StoredView> views, String name) {
    String identity = session.dialect.identity(name);
    return views.stream()
        .filter(view -> session.dialect.identity(view.name()).equals(identity))
        .findFirst()
        .orElse(null);
  }
}
