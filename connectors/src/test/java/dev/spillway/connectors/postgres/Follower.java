package dev.spillway.connectors.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.connectors.source.ChangeLog;
import dev.spillway.rows.Column;
import dev.spillway.rows.RowSink;
import dev.spillway.rows.TableRead;
import dev.spillway.rows.TableSchema;
import dev.spillway.rows.TableSchema.Changes;
import dev.spillway.testsupport.TestDatabase;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.flink.metrics.Gauge;
import org.apache.flink.metrics.groups.UnregisteredMetricsGroup;
import org.apache.flink.util.InstantiationUtil;

/** Drives a source's reader and two decoders as a job would, with pieces out of order. */
final class Follower extends UnregisteredMetricsGroup implements ChangeLog.Tables, AutoCloseable {
  private final TestDatabase database;
  private final List<TableRead> reads = new ArrayList<>();
  private final List<TableCopy> copies;
  private final ChangeLog log;
  private final List<ChangeLog.Decoder> decoders;
  private final List<byte[]> pieces = new ArrayList<>();
  private final Map<String, Gauge<?>> gauges = new HashMap<>();
  private final Random random = new Random(1);
  private ChangeLog.Reader reader;
  private byte[] checkpoint;

  /** Each table is written {@code name} for all its columns, or {@code name:column,column}. */
  Follower(TestDatabase database, PostgresSource source, String... tables) throws Exception {
    this.database = database;
    List<TableSchema> schemas = source.tables(List.of());
    for (String table : tables) {
      reads.add(read(schemas, table.split(":", -1)));
    }
    source.check(reads);
    copies = reads.stream().map(TableCopy::new).toList();
    log = InstantiationUtil.clone(source.changeLog(reads));
    decoders = List.of(log.openDecoder(this), log.openDecoder(this));
  }

  private static TableRead read(List<TableSchema> schemas, String[] parts) {
    TableSchema table =
        schemas.stream().filter(each -> each.name().equals(parts[0])).findFirst().orElseThrow();
    List<String> names = table.columns().stream().map(Column::name).toList();
    List<String> wanted = parts.length == 1 ? names : List.of(parts[1].split(","));
    Stream<Integer> key =
        table.changes() == Changes.UPSERTS ? table.primaryKey().stream() : Stream.empty();
    Stream<Integer> others =
        IntStream.range(0, names.size()).filter(i -> wanted.contains(names.get(i))).boxed();
    return new TableRead(table, Stream.concat(key, others).distinct().toList());
  }

  /** Starts, or starts again from the last checkpoint, and decodes nothing yet. */
  Follower start() throws Exception {
    stop();
    reader = log.openReader(checkpoint, this);
    reader.catchUp(pieces::add);
    return this;
  }

  void stop() throws IOException {
    pieces.clear();
    if (reader != null) {
      reader.close();
      reader = null;
    }
    for (ChangeLog.Decoder decoder : decoders) {
      decoder.close();
    }
  }

  void poll() throws Exception {
    reader.poll(pieces::add);
  }

  /** Reads until all that the database has committed is read. */
  Follower drain() throws Exception {
    long end;
    try (Session session =
        Session.open(PostgresAddress.of("test", database.url(), database.user(), null))) {
      end = ServerLog.end(session);
    }
    while (Position.fromBytes(reader.position()).next() < end) {
      poll();
    }
    return this;
  }

  Follower commit() throws Exception {
    reader.beforeBarrier(pieces::add);
    byte[] position = reader.position();
    Collections.shuffle(pieces, random);
    for (byte[] piece : pieces) {
      decoders.get(random.nextInt(2)).decode(piece, this);
    }
    pieces.clear();
    copies.forEach(TableCopy::commit);
    checkpoint = position;
    reader.acknowledge(position);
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
    for (int i = 0; i < reads.size(); i++) {
      TableRead read = reads.get(i);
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

  List<String> rows(int table) {
    return copies.get(table).rows();
  }

  TableSchema schema(int table) {
    return reads.get(table).table();
  }

  List<byte[]> pieces() {
    return pieces;
  }

  String describePosition() {
    return reader.describePosition();
  }

  long gaugeValue(String name) {
    return (Long) gauges.get(name).getValue();
  }

  @Override
  public <T, G extends Gauge<T>> G gauge(String name, G gauge) {
    gauges.put(name, gauge);
    return gauge;
  }

  @Override
  public RowSink table(int index) {
    return copies.get(index);
  }

  @Override
  public void truncate(int index, long sequence) {
    copies.get(index).truncate(sequence);
  }

  @Override
  public void close() throws IOException {
    stop();
  }
}
