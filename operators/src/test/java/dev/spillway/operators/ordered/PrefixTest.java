package dev.spillway.operators.ordered;

import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.operators.KeyRows;
import dev.spillway.operators.PartitionFunction;
import dev.spillway.rows.Fields;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowWriter;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Functions that keep a partition's first rows must not read the rest. */
class PrefixTest {
  private static final int ROWS_THAT_MAY_BE_READ = 5;

  @Test
  void topRowsEmitOnlyTheRowsThatEnterAndLeave() {
    assertThat(changeWhenTheFirstRowGoes(new TopRows(0, 0, 3, TopRows.Ties.KEEP)))
        .containsExactly("-1 of 10", "1 of 13");
  }

  @Test
  void ranksStopAtTheLastOneWanted() {
    var ranks = new WindowRows(0, List.of(WindowColumn.rank(Rank.RANK)), Rank.RANK, 2);
    assertThat(changeWhenTheFirstRowGoes(ranks))
        .containsExactlyInAnyOrder("-1 of 10", "-1 of 11", "1 of 11", "1 of 12");
  }

  private static List<String> changeWhenTheFirstRowGoes(PartitionFunction function) {
    List<String> change = new ArrayList<>();
    function.emitChange(
        endlessFrom(10),
        endlessFrom(11),
        (row, offset, length, weight) ->
            change.add(weight + " of " + Fields.readLong(row, offset)));
    return change;
  }

  private static KeyRows endlessFrom(int first) {
    return () ->
        new RowCursor() {
          private int read;

          @Override
          public boolean next() {
            assertThat(read).isLessThan(ROWS_THAT_MAY_BE_READ);
            bytes = new RowWriter().writeLong(first + read++).toBytes();
            length = bytes.length;
            weight = 1;
            return true;
          }
        };
  }
}
