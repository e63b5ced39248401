package dev.spillway.connectors.postgres;

import dev.spillway.connectors.maintenance.AnsweringSource;
import dev.spillway.connectors.snapshot.Replayable;
import dev.spillway.connectors.snapshot.SourceReplay;
import dev.spillway.connectors.source.AdaptableLog;
import dev.spillway.connectors.source.ChangeLog;
import dev.spillway.rows.ColumnStatistics;
import dev.spillway.rows.SpillwayException;
import dev.spillway.rows.SpillwayException.Kind;
import dev.spillway.rows.TableRead;
import dev.spillway.rows.TableSchema;
import java.io.Reader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.flink.metrics.MetricGroup;
import org.jspecify.annotations.Nullable;

/** A PostgreSQL database, followed through logical replication. */
public final class PostgresSource implements AnsweringSource, Replayable {
  private final PostgresSettings settings;

  public PostgresSource(PostgresSettings settings) {
    this.settings = settings;
  }

  @Override
  public List<TableSchema> tables(List<TableSchema> declared) {
    if (!declared.isEmpty()) {
      throw settings.problem(
          Kind.MISTAKE,
          "a database's tables bring their own columns",
          "Remove CREATE TABLE " + declared.get(0).qualifiedName() + " from the SQL.");
    }
    try (Session session = Session.open(settings.address())) {
      AccessChecks.checkVersion(settings, session);
      return SystemCatalog.allTables(session).stream()
          .map(table -> table.schema(settings.source()))
          .toList();
    }
  }

  @Override
  public void check(List<TableRead> reads) {
    try (Session session = Session.open(settings.address())) {
      AccessChecks.checkVersion(settings, session);
      AccessChecks access = new AccessChecks(settings, session);
      access.checkServer();
      List<SourceTable> tables = TableChecks.resolve(session, reads);
      for (int i = 0; i < reads.size(); i++) {
        access.checkReading(reads.get(i), tables.get(i));
      }
      if (settings.publication() == null) {
        access.checkPublishing(tables);
      } else {
        new Publication(settings, session).checkCovers(reads, tables);
      }
      new Slot(settings, session).checkAvailable();
    }
  }

  @Override
  public ChangeLog changeLog(List<TableRead> reads) {
    return changeLog(reads, List.of());
  }

  @Override
  public SourceReplay replay(List<TableRead> reads, int followed, Path folder)
      throws InterruptedException {
    return new PostgresReplay(settings, reads, followed, folder);
  }

  @Override
  public Map<String, ColumnStatistics> statistics(TableSchema table) {
    return TableStatistics.of(settings.address(), table);
  }

  @Override
  public ChangeLog changeLog(List<TableRead> loaded, List<TableRead> asked) {
    return new Log(
        settings, Stream.concat(loaded.stream(), asked.stream()).toList(), loaded.size());
  }

  @Override
  public Optional<Obstacle> obstacle(TableSchema table) {
    if (table.changes() == TableSchema.Changes.WEIGHTED) {
      return Optional.empty();
    }
    try (Session session = Session.open(settings.address())) {
      return Optional.of(
          new Obstacle(
              "the log of %s lacks the old values of updated and deleted rows, which only a copy could supply"
                  .formatted(table.qualifiedName()),
              "Run: " + TableChecks.setFullIdentity(resolve(session, table))));
    }
  }

  @Override
  public Set<Integer> indexedColumns(TableSchema table) {
    try (Session session = Session.open(settings.address())) {
      return Indexes.leadingColumns(session, resolve(session, table), table);
    }
  }

  @Override
  public String indexCreation(TableSchema table, List<String> columns) {
    try (Session session = Session.open(settings.address())) {
      return Indexes.creation(resolve(session, table), columns);
    }
  }

  private static SourceTable resolve(Session session, TableSchema table) {
    return TableChecks.resolve(session, List.of(new TableRead(table, List.of()))).get(0);
  }

  /** A slot or publication that the user made stays. */
  @Override
  public List<String> release() {
    List<String> released = new ArrayList<>();
    try (Session session = Session.open(settings.address())) {
      if (settings.slot() == null && new Slot(settings, session).drop()) {
        released.add("replication slot " + settings.slotName());
      }
      if (settings.publication() == null && new Publication(settings, session).drop()) {
        released.add("publication " + settings.publicationName());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw SpillwayException.failure("Stopped before the replication slot was dropped.", e);
    }
    return released;
  }

  @Override
  public boolean canReload() {
    return true;
  }

  private record Log(PostgresSettings settings, List<TableRead> reads, int loaded)
      implements AdaptableLog {
    @Override
    public ChangeLog reading(List<TableRead> others) {
      return new Log(settings, others, others.size());
    }

    @Override
    public Reader takeOver(byte[] position, Audience kept, Audience added, MetricGroup metrics)
        throws InterruptedException {
      return new PostgresReader(settings, reads, loaded, Position.fromBytes(position), metrics)
          .takenOver(kept, added);
    }

    @Override
    public Reader openReader(byte @Nullable [] position, MetricGroup metrics) {
      return new PostgresReader(
          settings, reads, loaded, position == null ? null : Position.fromBytes(position), metrics);
    }

    @Override
    public Decoder openDecoder(MetricGroup metrics) {
      return new PostgresDecoder(settings.address(), reads, metrics);
    }
  }
}
