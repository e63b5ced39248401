package dev.spillway.operators.relocation;

import java.io.Serializable;

/** A group's way from one instance of its join to another. */
public record Move(int join, int group, int fromSubtask, int toSubtask) implements Serializable {}
