package dev.spillway.operators.trace;

/** What a join group has produced lately. Later joins credit it, from their own threads. */
public final class Productivity {
  private double localOutput;
  private double finalOutput;
  private double intermediateBytes;

  public synchronized void addLocal(double rows) {
    localOutput += rows;
  }

  public synchronized void credit(double finalRows, double bytes) {
    finalOutput += finalRows;
    intermediateBytes += bytes;
  }

  /** Multiplies the outputs by a factor under 1. Stored bytes do not fade: they are still there. */
  public synchronized void age(double factor) {
    localOutput *= factor;
    finalOutput *= factor;
  }

  public synchronized double localOutput() {
    return localOutput;
  }

  public synchronized double finalOutput() {
    return finalOutput;
  }

  public synchronized double intermediateBytes() {
    return Math.max(0, intermediateBytes);
  }
}
