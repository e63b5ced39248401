package dev.spillway.rows.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.rows.ColumnType;
import dev.spillway.rows.ColumnType.Kind;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.Random;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.junit.jupiter.api.Test;

/** Whatever the quick reading accepts, the JDK reads the same way. */
class UsualValuesTest {
  private static final String DAMAGE = "/:-+., e\u00B0\u00B9\u00FF0";

  private final Random random = new Random(1);

  @Test
  void integers() {
    check(ColumnType.of(Kind.SMALLINT), () -> digits(1, 6), Short::parseShort);
    check(ColumnType.of(Kind.INTEGER), () -> digits(1, 11), Integer::parseInt);
    check(ColumnType.of(Kind.BIGINT), () -> digits(1, 20), Long::parseLong);
  }

  @Test
  void decimals() {
    for (int[] type : new int[][] {{5, 2}, {15, 2}, {38, 8}, {9, 0}, {20, 1}}) {
      check(
          ColumnType.decimal(type[0], type[1]),
          () -> digits(1, 12) + (type[1] == 0 ? "" : "." + digits(type[1], type[1] + 1)),
          text -> {
            BigDecimal number = new BigDecimal(text).setScale(type[1]);
            assertThat(number.precision()).isLessThanOrEqualTo(type[0]);
            return number.unscaledValue().longValueExact();
          });
    }
  }

  @Test
  void dates() {
    check(
        ColumnType.of(Kind.DATE),
        () -> "%s-%02d-%02d".formatted(digits(4, 4), random.nextInt(14), random.nextInt(33)),
        text -> LocalDate.parse(text).toEpochDay());
  }

  private void check(ColumnType type, Supplier<String> texts, ToLongFunction<String> expected) {
    UsualValues usual = UsualValues.of(type);
    int accepted = 0;
    for (int trial = 0; trial < 20_000; trial++) {
      StringBuilder value = new StringBuilder(texts.get());
      if (random.nextInt(3) == 0) {
        value.setCharAt(
            random.nextInt(value.length()), DAMAGE.charAt(random.nextInt(DAMAGE.length())));
      }
      String before = digits(0, 9) + DAMAGE.substring(random.nextInt(DAMAGE.length() + 1));
      byte[] text = (before + value + digits(0, 2)).getBytes(ISO_8859_1);
      long read = usual.read(text, before.length(), before.length() + value.length());
      if (read != UsualValues.NONE) {
        accepted++;
        assertThat(read)
            .as("%s as %s", value, type)
            .isEqualTo(expected.applyAsLong(value.toString()));
      }
    }
    assertThat(accepted).isGreaterThan(1000);
  }

  private String digits(int least, int most) {
    StringBuilder digits = new StringBuilder();
    random.ints(random.nextInt(least, most + 1), 0, 10).forEach(digits::append);
    return digits.toString();
  }
}
