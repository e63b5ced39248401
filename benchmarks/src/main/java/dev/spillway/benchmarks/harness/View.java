package dev.spillway.benchmarks.harness;

import java.util.List;

/**
 * A query to maintain.
 *
 * @param prerequisites CREATE VIEW statements that the query depends on
 */
public record View(String name, String query, List<String> prerequisites) {
  public View(String name, String query) {
    this(name, query, List.of());
  }
}
