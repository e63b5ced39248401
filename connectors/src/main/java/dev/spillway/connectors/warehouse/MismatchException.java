package dev.spillway.connectors.warehouse;

import dev.spillway.rows.SpillwayException;
import org.apache.flink.runtime.throwable.ThrowableAnnotation;
import org.apache.flink.runtime.throwable.ThrowableType;

/** The warehouse is not as this state left it, which no later change can mend. */
@ThrowableAnnotation(ThrowableType.NonRecoverableError)
final class MismatchException extends SpillwayException {
  private static final long serialVersionUID = 1;

  MismatchException(String cause) {
    super(Kind.MISTAKE, cause + "\nTo load the views afresh, run with --reset.", null);
  }
}
