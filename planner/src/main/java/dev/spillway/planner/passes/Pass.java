package dev.spillway.planner.passes;

import dev.spillway.planner.algebra.Relation;
import dev.spillway.planner.algebra.Shared;
import dev.spillway.planner.algebra.View;
import java.util.List;

/** Replaces relations with equivalent ones that are closer to what the engine runs. */
interface Pass {
  Relation rewrite(Relation relation);

  default void run(List<View> views) {
    for (Shared shared : results(views)) {
      shared.replaceBody(rewrite(shared.body()));
    }
  }

  /** The views and all that they share. A reader is rewritten while what it reads is unchanged. */
  static List<Shared> results(List<View> views) {
    return Shared.readersFirst(views.stream().map(View::result).toList());
  }
}
