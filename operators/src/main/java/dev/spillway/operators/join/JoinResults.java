package dev.spillway.operators.join;

import dev.spillway.operators.stage.BatchOutput;
import dev.spillway.operators.stage.StageHost;
import dev.spillway.operators.trace.Credit;
import dev.spillway.operators.trace.ProbeShares;
import dev.spillway.rows.Batch;
import dev.spillway.rows.Fields;
import dev.spillway.rows.Lineage;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowSink;
import org.jspecify.annotations.Nullable;

/** Sends a join's results on, and credits them to the groups that made them. */
final class JoinResults {

  private final StageHost host;
  private final JoinShape shape;
  private final BatchOutput output;
  private final ProbeShares shares;

  JoinResults(StageHost host, JoinShape shape) {
    this.host = host;
    this.shape = shape;
    this.output = new BatchOutput(host::emit);
    this.shares = new ProbeShares(shape.inputs());
  }

  RowSink sink() {
    return output;
  }

  /** Charges the bytes of traced rows, which are about to be stored here, to their origin. */
  void chargeStorage(Batch batch) {
    Lineage origin = batch.lineage();
    if (origin != null) {
      long bytes = 0;
      for (RowCursor row = batch.rows().cursor(); row.next(); ) {
        bytes += (long) Long.signum(row.weight()) * row.length();
      }
      host.credits()
          .post(new Credit(origin.join(), origin.group(), 0, (double) bytes * origin.scale()));
    }
  }

  /** Runs a join that emits the group's results for a batch, whose rows are all of one input. */
  void emitFor(Batch batch, JoinGroup group, Runnable join) {
    RowCursor first = batch.rows().cursor();
    if (first.next()) {
      int tag = Fields.skip(first.bytes(), first.offset(), shape.keyFields());
      int input = (int) Fields.readLong(first.bytes(), tag);
      Lineage origin = batch.lineage();
      shares.count(
          input, emit(group, origin == null ? null : origin.times(shares.scaleOf(input)), join));
    }
  }

  /** Runs a join that emits the results of rows that waited, and so have lost their lineage. */
  void emitForWaiting(JoinGroup group, Runnable join) {
    emit(group, null, join);
  }

  void age(double factor) {
    shares.age(factor);
  }

  private long emit(JoinGroup group, @Nullable Lineage traced, Runnable join) {
    Lineage passedOn = null;
    if (shape.feedsJoin()) {
      boolean tracing = host.memory().budget().wantsTracing();
      passedOn = traced == null && tracing ? group.lineage : traced;
    }
    long rows = run(Batch.header(false, passedOn), join);
    group.productivity.addLocal(rows);
    if (shape.isLast() && rows > 0) {
      group.productivity.credit(rows, 0);
      if (traced != null) {
        host.credits()
            .post(new Credit(traced.join(), traced.group(), (double) rows * traced.scale(), 0));
      }
    }
    return rows;
  }

  /** Runs a join that emits owed results. They earn no credit, as they came too late. */
  void emitOverdue(Runnable join) {
    run(Batch.header(true, null), join);
  }

  void finish() {
    output.finish();
  }

  private long run(Batch header, Runnable join) {
    long before = output.count();
    output.describeAs(header);
    join.run();
    output.flush();
    return output.count() - before;
  }
}
