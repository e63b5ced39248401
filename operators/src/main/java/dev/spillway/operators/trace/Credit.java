package dev.spillway.operators.trace;

import java.io.Serializable;

/** What a later join has traced back to a group of an earlier one. */
public record Credit(int join, int group, double finalRows, double intermediateBytes)
    implements Serializable {

  Credit plus(Credit other) {
    return new Credit(
        join, group, finalRows + other.finalRows, intermediateBytes + other.intermediateBytes);
  }
}
