package dev.spillway.operators.join;

import dev.spillway.operators.stage.BatchOutput;
import dev.spillway.operators.stage.StageHost;
import dev.spillway.operators.trace.Credit;
import dev.spillway.rows.Batch;
import dev.spillway.rows.Lineage;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowSink;
import org.jspecify.annotations.Nullable;

/** Sends a join's results on, and credits them to the groups that made them. */
final class JoinResults {

  private final StageHost host;
  private final JoinShape shape;
  private final BatchOutput output;

  JoinResults(StageHost host, JoinShape shape) {
    this.host = host;
    this.shape = shape;
    this.output = new BatchOutput(host::emit);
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

  /** Runs a join that emits the group's results for rows that came from {@code origin}. */
  void emit(JoinGroup group, @Nullable Lineage origin, Runnable join) {
    // A traced row is seen only as it probes, and of a result's rows only one did that.
    Lineage traced = origin == null ? null : origin.times(shape.inputs());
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
