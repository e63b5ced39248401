package dev.spillway.rows;

/** The sizes past which input is refused. */
public final class Limits {
  public static final int MAX_ROW_BYTES = 64 << 20;
  public static final int MAX_COLUMNS = 1600;

  private Limits() {}
}
