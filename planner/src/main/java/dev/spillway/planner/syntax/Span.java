package dev.spillway.planner.syntax;

/** A stretch of the SQL file, as character offsets; the end is exclusive. */
public record Span(int start, int end) {
  public Span to(Span last) {
    return new Span(start, last.end);
  }
}
