package dev.spillway.operators.flink;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.spillway.operators.relocation.Move;
import dev.spillway.rows.SpillwayException;
import java.util.List;
import org.junit.jupiter.api.Test;

class AnnouncedMovesTest {
  private static final List<SteeringEvents.ShelvedMove> MOVES =
      List.of(new SteeringEvents.ShelvedMove(new Move(0, 3, 0, 1), 7));

  private final AnnouncedMoves announced = new AnnouncedMoves();

  @Test
  void movesBeginAtTheirBarrierAlone() {
    announced.announce(new SteeringEvents.Moves(5, MOVES));
    assertThat(announced.takeAt(4)).isEmpty();
    assertThat(announced.takeAt(5)).isEqualTo(MOVES);
    assertThat(announced.takeAt(7)).isEmpty();
  }

  @Test
  void passingTheirBarrierOverRestartsTheJob() {
    announced.announce(new SteeringEvents.Moves(5, MOVES));
    assertThatThrownBy(() -> announced.takeAt(6))
        .isInstanceOfSatisfying(
            SpillwayException.class,
            e -> assertThat(e.kind()).isEqualTo(SpillwayException.Kind.OUTAGE));
  }
}
