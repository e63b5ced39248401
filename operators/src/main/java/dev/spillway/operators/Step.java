package dev.spillway.operators;

import java.util.List;

/** A step of a {@link Dataflow}, with the ids of the steps that feed it. */
public record Step(int id, String name, Operation operation, List<Integer> inputs) {}
