package dev.spillway.benchmarks.relocation;

import dev.spillway.benchmarks.harness.Table;
import dev.spillway.benchmarks.harness.Workbench;
import dev.spillway.benchmarks.streams.JoinKeys;
import dev.spillway.benchmarks.streams.Streams;
import dev.spillway.benchmarks.streams.Streams.Source;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Three streams joined on one key, by how their rows fall to the three workers at first. */
enum ThreeStreams {
  EVEN(new Share(1, 2), new Share(1, 2)),

  /** One worker gets 60% of the rows. All groups are equally productive for their size. */
  SKEWED(new Share(3, 2), new Share(1, 2)),

  /** The workers need like amounts of memory, but one makes most of the results. */
  ONE_PRODUCTIVE(new Share(1, 4), new Share(3, 1));

  static final int WORKERS = 3;

  /**
   * A worker's part of the keys.
   *
   * @param range its number of distinct keys, relative to the other workers'
   * @param rate how many rows of a stream share a key by the end
   */
  private record Share(int range, int rate) {}

  private final Share first;

  private final Share others;

  ThreeStreams(Share first, Share others) {
    this.first = first;
    this.others = others;
  }

  Streams generate(Workbench bench, Streams.Size size) throws IOException, SQLException {
    // Flink gives each instance of an operator an equal range of the groups.
    int groupsPerWorker = JoinKeys.GROUPS / WORKERS;
    int rowsPerUnit = first.range * first.rate + (WORKERS - 1) * others.range * others.rate;
    int unit = Math.max(1, size.rows() / rowsPerUnit / groupsPerWorker);
    JoinKeys keys =
        new JoinKeys(
            group -> unit * (group < groupsPerWorker ? first : others).range,
            group -> (group < groupsPerWorker ? first : others).rate);
    List<Source> sources =
        Stream.of("a", "b", "c")
            .map(name -> Table.of(name, "id BIGINT", "c1 BIGINT"))
            .map(table -> new Source(table, random -> new long[] {keys.draw(random)}))
            .toList();
    String name = "three-streams-" + name().toLowerCase(Locale.ROOT);
    return new Streams(bench, name, sources, "a JOIN b ON b.c1 = a.c1 JOIN c ON c.c1 = a.c1", size);
  }
}
