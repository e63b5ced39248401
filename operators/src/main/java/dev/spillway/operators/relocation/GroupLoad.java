package dev.spillway.operators.relocation;

import java.io.Serializable;

/**
 * A join group as relocation sees it.
 *
 * @param memoryBytes its table; 0 while it is spilled
 * @param spilledBytes what its rows that are only on disk would take in a table
 * @param output its recent final output
 * @param worth by the spill policy
 */
public record GroupLoad(int group, long memoryBytes, long spilledBytes, double output, double worth)
    implements Serializable {}
