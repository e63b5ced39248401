package dev.spillway.planner.expression.runtime;

/** A function has no value for its arguments. */
public class ValueException extends RuntimeException {
  private static final long serialVersionUID = 1;

  ValueException(String message) {
    super(message, null, false, false);
  }

  static ValueException divisionByZero() {
    return new ValueException("division by zero");
  }

  static ValueException outOfRange(String type) {
    return new ValueException(type + " out of range");
  }
}
