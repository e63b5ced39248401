package dev.spillway.rows;

/** Takes changes: a row, and how many copies of it come (positive) or go (negative). */
@FunctionalInterface
public interface RowSink {
  /** The bytes are the caller's again after the call. */
  void accept(byte[] row, int offset, int length, long weight);
}
