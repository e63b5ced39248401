package dev.spillway.planner.passes;

import dev.spillway.planner.algebra.Relation;
import dev.spillway.planner.algebra.Shared;
import dev.spillway.planner.algebra.View;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Moves a shared result that only one place reads into that place, so filters can reach it. */
final class InlineSingleUses implements Pass {
  private final Map<Shared, Integer> reads = new HashMap<>();

  @Override
  public void run(List<View> views) {
    views.forEach(view -> reads.put(view.result(), 1));
    for (Shared shared : Pass.results(views)) {
      shared.forEachRead(read -> reads.merge(read, 1, Integer::sum));
    }
    Pass.super.run(views);
  }

  @Override
  public Relation rewrite(Relation relation) {
    return relation instanceof Relation.Reuse reuse && reads.getOrDefault(reuse.shared(), 0) == 1
        ? Relation.Project.of(rewrite(reuse.shared().body()), reuse.sources())
        : relation.mapInputs(this::rewrite);
  }
}
