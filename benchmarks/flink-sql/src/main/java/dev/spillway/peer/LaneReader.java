package dev.spillway.peer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.stream.Stream;
import org.apache.flink.api.common.io.GenericInputFormat;
import org.apache.flink.core.io.GenericInputSplit;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.types.logical.RowType;
import org.jspecify.annotations.Nullable;

/**
 * Reads one lane of a table's files, in name order.
 *
 * <p>All changes of a key lie in one lane, as they would in one Kafka partition, so parallel
 * readers keep each key's order. The lane's first file is its share of the load.
 */
final class LaneReader extends GenericInputFormat<RowData> {
  private static final long serialVersionUID = 1;

  private final String folder;
  private final RowType type;
  private final int[] columns;
  private final Queue<String> files = new ArrayDeque<>();
  private transient @Nullable CsvRows rows;
  private boolean loaded;

  LaneReader(String folder, RowType type, int[] columns) {
    this.folder = folder;
    this.type = type;
    this.columns = columns;
  }

  @Override
  public void open(GenericInputSplit split) throws IOException {
    String ending = "-" + split.getSplitNumber() + ".csv";
    try (Stream<Path> all = Files.list(Path.of(folder))) {
      all.map(Path::toString).filter(name -> name.endsWith(ending)).sorted().forEach(files::add);
    }
    rows = new CsvRows(Path.of(files.remove()), type, columns);
    loaded = false;
  }

  @Override
  public boolean reachedEnd() {
    return rows == null;
  }

  @Override
  public @Nullable RowData nextRecord(RowData reuse) throws IOException {
    while (rows != null) {
      RowData row = rows.next();
      if (row != null) {
        return row;
      }
      rows.close();
      if (!loaded) {
        loaded = true;
        LoadGate.pass();
      }
      rows = files.isEmpty() ? null : new CsvRows(Path.of(files.remove()), type, columns);
    }
    return null;
  }

  @Override
  public void close() throws IOException {
    if (rows != null) {
      rows.close();
    }
  }
}
