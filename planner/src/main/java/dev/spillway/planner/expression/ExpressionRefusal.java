package dev.spillway.planner.expression;

import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/**
 * An expression that is wrong, or that cannot be kept exact. The message completes a sentence that
 * starts with the view, as in {@code view "late" calls now(), whose value changes…}.
 */
public final class ExpressionRefusal extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final String remedy;
  private final @Nullable SqlParserPos position;

  ExpressionRefusal(String problem, String remedy) {
    this(problem, remedy, null);
  }

  private ExpressionRefusal(String problem, String remedy, @Nullable SqlParserPos position) {
    super(problem);
    this.remedy = remedy;
    this.position = position;
  }

  /** A whole sentence. */
  public String remedy() {
    return remedy;
  }

  /** Known for all that validation refuses; null for what only a later pass finds. */
  public @Nullable SqlParserPos position() {
    return position;
  }

  ExpressionRefusal at(SqlParserPos place) {
    return position == null
        ? new ExpressionRefusal(String.valueOf(getMessage()), remedy, place)
        : this;
  }
}
