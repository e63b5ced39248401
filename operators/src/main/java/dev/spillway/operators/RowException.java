package dev.spillway.operators;

/**
 * An expression has no value for a row, as in a division by zero.
 *
 * <p>The message travels on with the row's weight and stops the commit only if it has not cancelled
 * out by then. So equal rows must give equal messages.
 */
public final class RowException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public RowException(String message) {
    super(message, null, false, false);
  }
}
