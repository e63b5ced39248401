package dev.spillway.planner.syntax;

/** One item of an ORDER BY. */
public record SortItem(Expression value, boolean descending, boolean nullsFirst) {}
