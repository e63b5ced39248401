package dev.spillway.serve.index;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.spillway.rows.Fields;
import dev.spillway.rows.RowBuffer;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowWriter;
import dev.spillway.serve.value.FieldOrder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class IndexTest {
  private static final int ROWS = 40_000;
  private static final Dimension X = new Dimension(0, FieldOrder.NUMBER);
  private static final Dimension Y = new Dimension(1, FieldOrder.NUMBER);

  @TempDir Path folder;
  private final Random random = new Random(1);
  private final BufferPool pool = new BufferPool(8 * Extent.PAGE_BYTES);

  @ParameterizedTest
  @ValueSource(ints = {2, 3, 6})
  void cellsThatFollowEachOtherOnTheCurveAreNeighbours(int dimensions) {
    int bits = 12 / dimensions;
    TreeMap<Long, int[]> curve = new TreeMap<>();
    for (int i = 0; i < 1 << 12; i++) {
      int[] cell = new int[dimensions];
      for (int axis = 0; axis < dimensions; axis++) {
        cell[axis] = i >> (axis * bits) & ((1 << bits) - 1);
      }
      curve.put(HilbertPacking.distanceAlongCurve(cell.clone()), cell);
    }
    for (long at = 1; at < 1 << 12; at++) {
      int[] from = curve.get(at - 1);
      int[] to = curve.get(at);
      assertThat(IntStream.range(0, dimensions).map(i -> Math.abs(from[i] - to[i])).sum()).isOne();
    }
  }

  @Test
  void rowsBeyondMemoryComeOutInOrderAndAddedUp() throws IOException {
    RowBuffer rows = new RowBuffer();
    TreeMap<Long, Long> expected = new TreeMap<>();
    for (int i = 0; i < ROWS; i++) {
      long value = random.nextInt(5000) - 2500;
      new RowWriter().writeLong(value).emit(rows, 2);
      new RowWriter().writeLong(value).emit(rows, -1);
      expected.merge(value, 1L, Long::sum);
    }
    List<Map.Entry<Long, Long>> sorted = new ArrayList<>();
    try (PackingSort sort = new PackingSort(new Packing.ByKey(X), folder, 30_000)) {
      sort.add(rows.cursor());
      sort.drainTo((row, length, weight) -> sorted.add(Map.entry(Fields.readLong(row, 0), weight)));
    }
    assertThat(sorted).isEqualTo(List.copyOf(expected.entrySet()));
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void anRTreeReadsFewLeavesForARangeOfEitherColumn() throws IOException {
    Index index = write(List.of(X, Y), points());
    long leaves = index.description().bytes() / Extent.PAGE_BYTES;
    for (int column = 0; column < 2; column++) {
      long before = pool.usage().leavesAsked();
      assertThat(count(index, column, 500, 509, Scans.SHARED)).isEqualTo(2000);
      assertThat(pool.usage().leavesAsked() - before).isLessThan(leaves / 4);
    }
  }

  @Test
  void aTallTreeOfLongKeysAndHugeRowsKeepsThemAll() throws IOException {
    RowBuffer rows = new RowBuffer();
    for (int i = 0; i < 400; i++) {
      String key = "%03d".formatted(i) + "k".repeat(100);
      new RowWriter()
          .writeText(key)
          .writeText("v".repeat(i % 50 == 0 ? 300_000 : 9000))
          .emit(rows, 1);
    }
    Index index = write(List.of(new Dimension(0, FieldOrder.BYTES)), rows);
    byte[] key = new RowWriter().writeText("250" + "k".repeat(100)).toBytes();
    List<Integer> found = new ArrayList<>();

    index.scan(
        bounds -> bounds.mayReachUpTo(0, key) && bounds.mayReachDownTo(0, key),
        Scans.SHARED,
        leaf -> found.add(leaf.rows().size()));

    assertThat(index.description().height()).isEqualTo(2);
    assertThat(found).singleElement().matches(size -> size > 300_000);
    assertThat(pool.usage().bytes()).isLessThanOrEqualTo(8 * Extent.PAGE_BYTES);
  }

  @ParameterizedTest
  @EnumSource(Scans.class)
  void concurrentScansEachGetTheirOwnRowsWhateverTheOthersDo(Scans scans) throws Exception {
    Index index = write(List.of(X, Y), points());
    List<Callable<Void>> queries = new ArrayList<>();
    for (int i = 0; i < 120; i++) {
      int low = random.nextInt(700);
      int kind = i % 4;
      queries.add(
          () -> {
            AtomicInteger leaves = new AtomicInteger();
            if (kind == 0) {
              index.scan(bounds -> true, scans, leaf -> leaves.incrementAndGet() < 20);
              assertThat(leaves).hasValue(20);
            } else if (kind == 1) {
              assertThatThrownBy(
                      () ->
                          index.scan(
                              bounds -> true,
                              scans,
                              leaf -> 1 / (20 - leaves.incrementAndGet()) < 9))
                  .isInstanceOf(ArithmeticException.class);
            } else {
              assertThat(count(index, kind - 2, low, low + 299, scans)).isEqualTo(300 * 200);
            }
            return null;
          });
    }
    ExecutorService threads = Executors.newFixedThreadPool(40);
    try {
      for (Future<Void> query : threads.invokeAll(queries, 30, TimeUnit.SECONDS)) {
        query.get();
      }
    } finally {
      threads.shutdown();
    }
  }

  @Test
  void aDamagedFileGivesTheRightRowsOrNone() throws IOException {
    RowBuffer rows = new RowBuffer();
    IntStream.range(0, 20_000).forEach(i -> new RowWriter().writeLong(i).emit(rows, 1));
    Index sound = write(List.of(X), rows);
    byte[] original = Files.readAllBytes(sound.path());
    int noticed = 0;
    for (int round = 0; round < 200; round++) {
      Files.write(sound.path(), damage(original.clone()));
      Index index =
          Index.open(new Storage(folder, new BufferPool(0), Reads.CACHED), sound.description());
      try {
        assertThat(count(index, 0, 0, 20_000, Scans.SHARED)).isEqualTo(20_000);
      } catch (DamageException e) {
        noticed++;
      } finally {
        index.close();
      }
    }
    assertThat(noticed).isGreaterThan(150);
  }

  @Test
  void directReadsOfGrowingSizeGiveEveryRow() throws IOException {
    // The build's folder, since a temporary one may be in memory, where there are no direct reads.
    Path onDisk = Files.createTempDirectory(Path.of("target"), "direct");
    Index index =
        Index.write(new Storage(onDisk, pool, Reads.DIRECT), List.of(X), points()::cursor);
    assertThat(count(index, 0, 0, 999, Scans.SHARED)).isEqualTo(5L * ROWS);
    index.release();
    Files.delete(onDisk);
  }

  @Test
  void theFileLastsUntilItsLastReaderLeaves() throws IOException {
    Index index = write(List.of(X), new RowBuffer());
    assertThat(index.retain()).isTrue();
    index.release();
    assertThat(count(index, 0, 0, 9, Scans.SHARED)).isZero();
    index.release();
    assertThat(index.retain()).isFalse();
    assertThat(folder).isEmptyDirectory();
  }

  private byte[] damage(byte[] file) {
    int page = random.nextInt(file.length / Extent.PAGE_BYTES - 1) * Extent.PAGE_BYTES;
    switch (random.nextInt(5)) {
      case 0 -> file[random.nextInt(file.length)] ^= (byte) (1 << random.nextInt(8));
      case 1 ->
          file[page + random.nextInt(NodeFile.HEADER_BYTES)] ^= (byte) (1 + random.nextInt(255));
      case 2 -> Arrays.fill(file, page, page + Extent.PAGE_BYTES, (byte) 0);
      case 3 -> System.arraycopy(file, page + Extent.PAGE_BYTES, file, page, Extent.PAGE_BYTES);
      default -> {
        return Arrays.copyOf(file, random.nextInt(file.length));
      }
    }
    return file;
  }

  /** Each value of either column, 0 to 999, has 40 rows of weight 5. */
  private static RowBuffer points() {
    RowBuffer rows = new RowBuffer();
    for (int i = 0; i < ROWS; i++) {
      long y = (i * 37L + i / 1000 * 25) % 1000;
      new RowWriter().writeLong(i % 1000).writeLong(y).writeText("p".repeat(60) + i).emit(rows, 5);
    }
    return rows;
  }

  private Index write(List<Dimension> dimensions, RowBuffer rows) throws IOException {
    return Index.write(new Storage(folder, pool, Reads.CACHED), dimensions, rows::cursor);
  }

  private static long count(Index index, int column, long low, long high, Scans scans) {
    byte[] from = new RowWriter().writeLong(low).toBytes();
    byte[] to = new RowWriter().writeLong(high).toBytes();
    long[] count = {0};
    index.scan(
        bounds -> bounds.mayReachUpTo(column, from) && bounds.mayReachDownTo(column, to),
        scans,
        leaf -> {
          for (RowCursor row = leaf.rows().cursor(); row.next(); ) {
            long value =
                Fields.readLong(row.bytes(), Fields.skip(row.bytes(), row.offset(), column));
            count[0] += value >= low && value <= high ? row.weight() : 0;
          }
          return true;
        });
    return count[0];
  }
}
