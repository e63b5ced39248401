package dev.spillway.peer;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.stream.IntStream;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.connector.sink2.SinkWriter;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.data.StringData;
import org.apache.flink.table.types.logical.LogicalTypeRoot;
import org.apache.flink.table.types.logical.RowType;
import org.apache.flink.types.RowKind;

/** Appends each change to a file, with no transaction: the least that lets a result be checked. */
record ResultSink(String folder, RowType type) implements Sink<RowData> {
  @Override
  public SinkWriter<RowData> createWriter(WriterInitContext context) throws IOException {
    String name = context.getTaskInfo().getIndexOfThisSubtask() + ".csv";
    Path file = Files.createDirectories(Path.of(folder)).resolve(name);
    return new ChangeWriter(Files.newBufferedWriter(file), type);
  }

  private static final class ChangeWriter implements SinkWriter<RowData> {
    private final Writer out;
    private final RowType type;
    private final RowData.FieldGetter[] getters;
    private final StringBuilder lines = new StringBuilder();

    ChangeWriter(Writer out, RowType type) {
      this.out = out;
      this.type = type;
      getters =
          IntStream.range(0, type.getFieldCount())
              .mapToObj(field -> RowData.createFieldGetter(type.getTypeAt(field), field))
              .toArray(RowData.FieldGetter[]::new);
    }

    @Override
    public void write(RowData row, Context context) throws IOException {
      RowKind kind = row.getRowKind();
      lines.append(kind == RowKind.INSERT || kind == RowKind.UPDATE_AFTER ? 1 : -1);
      for (int field = 0; field < getters.length; field++) {
        lines.append(',');
        Object value = getters[field].getFieldOrNull(row);
        if (value instanceof StringData) {
          lines.append('"').append(value).append('"');
        } else if (value instanceof Integer day && type.getTypeAt(field).is(LogicalTypeRoot.DATE)) {
          lines.append(LocalDate.ofEpochDay(day));
        } else if (value != null) {
          lines.append(value);
        }
      }
      lines.append('\n');
      if (lines.length() > 1 << 16) {
        flush(false);
      }
    }

    @Override
    public void flush(boolean endOfInput) throws IOException {
      out.append(lines).flush();
      lines.setLength(0);
    }

    @Override
    public void close() throws IOException {
      out.close();
    }
  }
}
