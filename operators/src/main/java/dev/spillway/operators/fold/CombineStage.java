package dev.spillway.operators.fold;

import dev.spillway.operators.stage.BatchOutput;
import dev.spillway.operators.stage.Stage;
import dev.spillway.operators.stage.StageHost;
import dev.spillway.rows.Batch;
import dev.spillway.rows.Fields;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowHash;
import dev.spillway.rows.RowWriter;
import dev.spillway.state.table.KeyTable;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import java.math.BigDecimal;

/**
 * Adds up an aggregate's rows ahead of the shuffle.
 *
 * <p>Rule: emit each key with the count and sums of its rows since the last flush. State: a table
 * of bounded size, emptied at each barrier. Cost: one lookup a row.
 */
public final class CombineStage implements Stage {
  /** Larger tables miss the processor's cache more than they save the shuffle. */
  private static final int MOST_TABLE_BYTES = 8 << 20;

  private static final int BYTES_PER_LARGE_SUM = 160;

  private final StageHost host;
  private final int keyFields;
  private final int sums;
  private final long tableLimit;
  private final BatchOutput output;
  private final RowWriter partial = new RowWriter();
  private Int2ObjectOpenHashMap<BigDecimal> largeSums = new Int2ObjectOpenHashMap<>();
  private KeyTable table;
  private long heldBytes;
  private boolean overdue;

  public CombineStage(StageHost host, int keyFields, int sums) {
    this.host = host;
    this.keyFields = keyFields;
    this.sums = sums;
    this.tableLimit = Math.min(MOST_TABLE_BYTES, host.settings().sizes().sort());
    this.output = new BatchOutput(host::emit);
    this.table = new KeyTable(8 * (1 + sums));
  }

  @Override
  public void accept(Batch batch) {
    overdue |= batch.overdue();
    RowCursor row = batch.rows().cursor();
    while (row.next()) {
      add(row.bytes(), row.offset(), row.weight());
    }
    long bytes = table.bytes() + (long) BYTES_PER_LARGE_SUM * largeSums.size();
    host.memory().addBuffers(bytes - heldBytes);
    heldBytes = bytes;
    if (bytes > tableLimit) {
      flush();
    }
    relieve();
  }

  @Override
  public void relieve() {
    if (host.memory().mustFlush()) {
      flush();
    }
  }

  @Override
  public void finishCommit() {
    flush();
    overdue = false;
  }

  private void add(byte[] row, int offset, long weight) {
    int field = Fields.skip(row, offset, keyFields);
    int keyLength = field - offset;
    int at = table.findOrAdd((int) RowHash.of(row, offset, keyLength), row, offset, keyLength);
    byte[] arena = table.arena();
    Fields.putLong(arena, at, Math.addExact(Fields.getLong(arena, at), weight));
    for (int sum = 0; sum < sums; sum++) {
      at += 8;
      long total = ExactSums.tryAdd(Fields.getLong(arena, at), row, field, weight);
      if (total == ExactSums.DOES_NOT_FIT) {
        largeSums.put(at, ExactSums.add(largeSum(at), row, field, weight));
      } else {
        Fields.putLong(arena, at, total);
      }
      field = Fields.next(row, field);
    }
  }

  private void flush() {
    if (heldBytes == 0) {
      return;
    }
    output.describeAs(Batch.header(overdue, null));
    table.forEach(this::emit);
    output.finish();
    table = new KeyTable(8 * (1 + sums));
    largeSums = new Int2ObjectOpenHashMap<>();
    host.memory().addBuffers(-heldBytes);
    heldBytes = 0;
  }

  private void emit(int address) {
    byte[] arena = table.arena();
    partial.reset().writeFields(arena, table.keyOffset(address), table.keyLength(address));
    boolean allZero = true;
    for (int at = address; at <= address + 8 * sums; at += 8) {
      allZero &= ExactSums.write(Fields.getLong(arena, at), largeSum(at), partial);
    }
    if (!allZero) {
      partial.emit(output, 1);
    }
  }

  private BigDecimal largeSum(int address) {
    return largeSums.isEmpty() ? BigDecimal.ZERO : largeSums.getOrDefault(address, BigDecimal.ZERO);
  }
}
