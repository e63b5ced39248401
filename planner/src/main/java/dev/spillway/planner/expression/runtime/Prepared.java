package dev.spillway.planner.expression.runtime;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What was last made of a pattern, unit or zone. Such an argument rarely changes between rows. */
final class Prepared<T> {
  private final Function<String, T> prepare;
  private final Bytes source = new Bytes();
  private @Nullable T prepared;

  Prepared(Function<String, T> prepare) {
    this.prepare = prepare;
  }

  T of(Bytes text) {
    if (prepared == null || !Bytes.equal(text, source)) {
      prepared = prepare.apply(text.toString());
      source.clear().append(text);
    }
    return prepared;
  }
}
