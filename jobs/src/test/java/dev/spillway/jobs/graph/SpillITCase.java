package dev.spillway.jobs.graph;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.spillway.jobs.TestPipeline;
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.commons.io.FileUtils;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The hard cases of spilling, on the whole job with RocksDB. The sums are known by formula. */
class SpillITCase {
  private TestPipeline pipeline;

  @BeforeEach
  void writePipeline(@TempDir Path folder) {
    pipeline =
        new TestPipeline(folder)
            .sql(
                """
                CREATE TABLE files.a (k INT, n BIGINT);
                CREATE TABLE files.b (k INT, n BIGINT);
                CREATE TABLE files.c (k INT, n BIGINT);
                CREATE VIEW total AS SELECT c.n, COUNT(*), SUM(a.n * b.n)
                FROM a JOIN b ON b.k = a.k JOIN c ON c.k = a.k GROUP BY c.n;
                """);
  }

  @Test
  void oneChangeJoinsTenMillionRowsWithinTheBudget() throws IOException {
    write("a/1.csv", 10_000, n -> "I,7," + n);
    write("b/1.csv", 1_000, n -> "I,7," + n);
    write("c/1.csv", 1, n -> "I,7,1");

    JsonNode report = run("4m", 2);

    assertThat(pipeline.rows("total")).containsExactly("1,10000000," + 50_005_000L * 500_500);
    assertThat(report.get("peak_state_bytes").asLong()).isLessThanOrEqualTo(4 << 20);
  }

  @Test
  void deletesAfterARestartWithLessMemoryAndOtherParallelismGiveTheDiskBack() throws IOException {
    int rows = 400_000;
    for (String table : new String[] {"a", "b", "c"}) {
      write(table + "/1.csv", rows, n -> "I," + n + ",1");
    }
    assertThat(run("64m", 1).get("spilled_bytes").asLong()).isZero();
    assertThat(pipeline.rows("total")).containsExactly("1,400000,400000");
    long loaded = checkpointBytes();

    for (String table : new String[] {"a", "b", "c"}) {
      write(table + "/2.csv", rows - 1_000, n -> "D," + n + ",1");
    }
    JsonNode report = run("4m", 3);

    assertThat(pipeline.rows("total")).containsExactly("1,1000,1000");
    assertThat(report.get("spilled_bytes").asLong()).isPositive();
    assertThat(report.get("peak_state_bytes").asLong()).isLessThanOrEqualTo(4 << 20);
    assertThat(checkpointBytes()).isLessThan(loaded / 20);
  }

  private void write(String file, int rows, IntFunction<String> line) {
    pipeline.write(
        "incoming/" + file,
        IntStream.rangeClosed(1, rows)
            .mapToObj(line)
            .collect(Collectors.joining("\n", "_op,k,n\n", "\n")));
  }

  private JsonNode run(String memory, int parallelism) throws IOException {
    Path report = pipeline.path("report.json");
    pipeline
        .runOnce(
            "--set",
            "engine.memory=" + memory,
            "--set",
            "engine.parallelism=" + parallelism,
            "--report",
            report.toString())
        .assertSuccess();
    return new ObjectMapper().readTree(report.toFile());
  }

  private long checkpointBytes() {
    return FileUtils.sizeOfDirectory(pipeline.stateFolder().resolve("checkpoints").toFile());
  }
}
