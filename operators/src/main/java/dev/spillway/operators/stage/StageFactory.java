package dev.spillway.operators.stage;

import java.io.Serializable;

/** Travels to the workers and makes a stage there. */
@FunctionalInterface
public interface StageFactory extends Serializable {
  Stage open(StageHost host);
}
