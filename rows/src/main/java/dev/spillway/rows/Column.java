package dev.spillway.rows;

import java.io.Serializable;

/** A column of a table or view. */
public record Column(String name, ColumnType type, boolean nullable) implements Serializable {}
