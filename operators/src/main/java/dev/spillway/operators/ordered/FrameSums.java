package dev.spillway.operators.ordered;

import dev.spillway.rows.Fields;
import dev.spillway.rows.RowWriter;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.function.UnaryOperator;

/** The count of a frame's rows and the exact sums of some of their fields, taking NULL as 0. */
final class FrameSums extends SlidingFrame {
  private final int firstField;
  private final BigDecimal[] sums;

  FrameSums(Frame frame, Position current, int firstField, int fields) {
    super(frame, current);
    this.firstField = firstField;
    sums = new BigDecimal[fields];
    Arrays.fill(sums, BigDecimal.ZERO);
  }

  @Override
  void enter(Position row) {
    add(row, UnaryOperator.identity());
  }

  @Override
  void leave(Position row) {
    add(row, BigDecimal::negate);
  }

  @Override
  void write(long start, long end, RowWriter out) {
    out.writeLong(end - start);
    for (BigDecimal sum : sums) {
      // Without its trailing zeros, a sum shows nothing of the rows that have left.
      out.writeNumber(sum.scale() == 0 ? sum : sum.stripTrailingZeros());
    }
  }

  private void add(Position row, UnaryOperator<BigDecimal> sign) {
    byte[] bytes = row.bytes();
    int field = row.field(firstField);
    for (int i = 0; i < sums.length; i++) {
      if (!Fields.isNull(bytes, field)) {
        sums[i] = sums[i].add(sign.apply(Fields.readNumber(bytes, field)));
      }
      field = Fields.next(bytes, field);
    }
  }
}
