package dev.spillway.operators.fold;

import dev.spillway.operators.RowProgram;
import dev.spillway.operators.stage.BatchOutput;
import dev.spillway.operators.stage.Stage;
import dev.spillway.operators.stage.StageHost;
import dev.spillway.rows.Batch;
import dev.spillway.rows.Fields;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowSink;
import dev.spillway.rows.RowWriter;
import dev.spillway.rows.Upserts;
import java.util.List;

/**
 * Keeps rows that no view wants out of a keyed table's copy.
 *
 * <p>Rule: an upsert that passes no test becomes a delete of its key. A row with a long value stays
 * whatever the tests say, since a later update may bring it in and leave that value out. State:
 * none.
 */
public final class UpsertFilter implements Stage {
  /** PostgreSQL never stores a text this short apart from its row, and so always sends it. */
  private static final int ALWAYS_SENT_BYTES = 20;

  private final StageHost host;
  private final int keyFields;
  private final RowSink[] tests;
  private final BatchOutput output;
  private final RowWriter delete = new RowWriter();
  private boolean passed;

  public UpsertFilter(StageHost host, int keyFields, List<RowProgram> tests) {
    this.host = host;
    this.keyFields = keyFields;
    this.output = new BatchOutput(host::emit);
    RowSink pass = (row, offset, length, weight) -> passed = true;
    this.tests = tests.stream().map(test -> test.open(pass)).toArray(RowSink[]::new);
  }

  @Override
  public void accept(Batch batch) {
    if (batch.truncatedAt() != Batch.NOT_TRUNCATED) {
      host.emit(Batch.truncation(batch.truncatedAt()));
    }
    for (RowCursor upsert = batch.rows().cursor(); upsert.next(); ) {
      byte[] row = upsert.bytes();
      int stamp = Fields.skip(row, upsert.offset(), keyFields);
      if (Upserts.isDelete(row, stamp) || mustKeep(upsert, stamp) || isWanted(upsert)) {
        output.accept(row, upsert.offset(), upsert.length(), 1);
      } else {
        delete.reset().writeFields(row, upsert.offset(), stamp - upsert.offset());
        Upserts.writeDelete(delete, Upserts.sequence(row, stamp));
        delete.emit(output, 1);
      }
    }
    output.flush();
  }

  @Override
  public void finishCommit() {
    output.finish();
  }

  private static boolean mustKeep(RowCursor upsert, int stamp) {
    byte[] row = upsert.bytes();
    for (int field = Fields.next(row, stamp); field < upsert.offset() + upsert.length(); ) {
      int next = Fields.next(row, field);
      if (Fields.isUnchanged(row, field) || next - field > 1 + ALWAYS_SENT_BYTES) {
        return true;
      }
      field = next;
    }
    return false;
  }

  private boolean isWanted(RowCursor upsert) {
    passed = false;
    for (int test = 0; test < tests.length && !passed; test++) {
      tests[test].accept(upsert.bytes(), upsert.offset(), upsert.length(), 1);
    }
    return passed;
  }
}
