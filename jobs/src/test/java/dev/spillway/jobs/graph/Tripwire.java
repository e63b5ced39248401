package dev.spillway.jobs.graph;

import dev.spillway.operators.Dataflow;
import dev.spillway.operators.Operation;
import dev.spillway.operators.RowProgram;
import dev.spillway.operators.Step;
import dev.spillway.rows.RowSink;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;

/** Fails or holds a task amid a join's output, be that from memory, from pages or a cleanup. */
final class Tripwire implements RowProgram {
  static final AtomicInteger ROWS_LEFT = new AtomicInteger(-1);
  static final AtomicInteger COMMITS_LEFT = new AtomicInteger(-1);
  static final AtomicInteger TRIPPED = new AtomicInteger();

  static final AtomicInteger ROWS_UNTIL_HELD = new AtomicInteger(-1);
  static final Semaphore RELEASE = new Semaphore(0);

  static void pass(AtomicInteger countdown) {
    if (countdown.get() >= 0 && countdown.getAndDecrement() == 0) {
      TRIPPED.incrementAndGet();
      throw new IllegalStateException("An injected failure");
    }
  }

  /** A copy of the dataflow with a tripwire after each join. */
  static Dataflow afterJoins(Dataflow original) {
    Dataflow copy = new Dataflow();
    List<Step> copies = new ArrayList<>();
    for (Step step : original.steps()) {
      Step copied =
          copy.add(step.name(), step.operation(), step.inputs().stream().map(copies::get).toList());
      boolean isJoin = step.operation() instanceof Operation.Join;
      copies.add(isJoin ? copy.compute("tripwire", copied, new Tripwire()) : copied);
    }
    return copy;
  }

  @Override
  public RowSink open(RowSink output) {
    return (row, offset, length, weight) -> {
      pass(ROWS_LEFT);
      if (ROWS_UNTIL_HELD.getAndUpdate(left -> Math.max(left - 1, -1)) == 0) {
        RELEASE.acquireUninterruptibly();
      }
      output.accept(row, offset, length, weight);
    };
  }

  @Override
  public boolean canFail() {
    return false;
  }
}
