package dev.spillway.operators.stage;

import dev.spillway.rows.Batch;
import dev.spillway.state.run.WaitingRows;
import java.util.Arrays;

/**
 * Gathers each group's rows until the barrier, then settles them in key order.
 *
 * <p>This suits every operator whose result for a key is worth emitting only once a commit. Its
 * state is read from pages, so it keeps nothing in memory between commits and has no second path
 * for when it is spilled.
 */
public final class SettlingStage implements Stage {
  private final StageHost host;
  private final Settler settler;
  private final WaitingRows waiting;
  private final BatchOutput output;
  private final long[] truncatedAt;
  private boolean overdue;

  public SettlingStage(StageHost host, int keyFields, Settler settler) {
    this.host = host;
    this.settler = settler;
    this.waiting = host.newWaitingRows(keyFields);
    this.output = new BatchOutput(host::emit);
    this.truncatedAt = new long[host.settings().partitionGroups()];
    Arrays.fill(truncatedAt, Batch.NOT_TRUNCATED);
  }

  @Override
  public void accept(Batch batch) {
    overdue |= batch.overdue();
    truncatedAt[batch.group()] = Math.max(truncatedAt[batch.group()], batch.truncatedAt());
    waiting.add(batch.group(), batch.rows());
    relieve();
  }

  @Override
  public void relieve() {
    if (host.memory().mustFlush() || host.settings().spillEverything()) {
      waiting.spill();
    }
  }

  @Override
  public void finishCommit() {
    output.describeAs(Batch.header(overdue, null));
    for (int index = 0; index < truncatedAt.length; index++) {
      int group = index;
      if (waiting.has(group) || truncatedAt[group] != Batch.NOT_TRUNCATED) {
        waiting.take(group, rows -> settler.settle(group, rows, truncatedAt[group], output));
        truncatedAt[group] = Batch.NOT_TRUNCATED;
        relieve();
      }
    }
    output.finish();
    waiting.reclaim();
    settler.save();
    overdue = false;
  }

  @Override
  public void close() {
    waiting.close();
  }
}
