package dev.spillway.connectors.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.connectors.source.LogRun;
import dev.spillway.rows.TableRead;
import dev.spillway.rows.TableSchema;
import dev.spillway.testsupport.TestDatabase;
import java.util.List;

/** A {@link LogRun} that knows where PostgreSQL's log ends, and what its tables hold. */
final class Follower extends LogRun {
  private final TestDatabase database;

  Follower(TestDatabase database, PostgresSource source, String... tables) throws Exception {
    super(source, List.of(), tables);
    this.database = database;
  }

  @Override
  public Follower start() throws Exception {
    super.start();
    return this;
  }

  @Override
  public Follower commit() throws Exception {
    super.commit();
    return this;
  }

  /** Reads until all that the database has committed is read. */
  Follower drain() throws Exception {
    long end;
    try (Session session =
        Session.open(PostgresAddress.of("test", database.url(), database.user(), null))) {
      end = ServerLog.end(session);
    }
    while (Position.fromBytes(reader().position()).next() < end) {
      poll();
    }
    return this;
  }

  /** Runs transactions, and after each compares every table with the database's. */
  void assertFollows(String... transactions) throws Exception {
    for (String transaction : transactions) {
      database.execute(transaction);
      drain().commit().assertExact();
    }
  }

  Follower assertExact() {
    for (int i = 0; i < reads().size(); i++) {
      TableRead read = reads().get(i);
      String query =
          "SELECT %s FROM %s.%s"
              .formatted(
                  Sql.identifiers(SourceTable.columnNames(read)),
                  Sql.identifier(read.table().schema()),
                  Sql.identifier(read.table().name()));
      assertThat(rows(i)).as(query).isEqualTo(database.rows(query).stream().sorted().toList());
    }
    return this;
  }

  TableSchema schema(int table) {
    return reads().get(table).table();
  }

  String describePosition() {
    return reader().describePosition();
  }
}
