package dev.spillway.rows.text;

import static org.assertj.core.api.Assertions.assertThat;

import dev.spillway.rows.ColumnType;
import dev.spillway.rows.ColumnType.Kind;
import dev.spillway.rows.Fields;
import dev.spillway.rows.RowWriter;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ValueFormatterTest {
  @ParameterizedTest
  @CsvSource({
    "DOUBLE, 0, 0",
    "DOUBLE, -100, -100",
    "DOUBLE, 0.0001, 0.0001",
    "DOUBLE, 0.00001, 1e-05",
    "DOUBLE, 1e15, 1e+15",
    "DOUBLE, 2e-3, 0.002",
    "DOUBLE, 1e23, 9.999999999999999e+22",
    "DOUBLE, 4.9e-324, 5e-324",
    "DOUBLE, 0.30000000000000004, 0.30000000000000004",
    "DOUBLE, -Infinity, -Infinity",
    "REAL, 0.1, 0.1",
    "REAL, 1234567, 1.234567e+06"
  })
  void printsTheShortestDigits(Kind kind, double value, String text) {
    assertThat(format(kind, new RowWriter().writeDouble(value))).isEqualTo(text);
  }

  @ParameterizedTest
  @CsvSource({
    "DATE, -719163, 0001-12-31 BC",
    "DATE, -2147483648, -infinity",
    "TIME, 86400000000, 24:00:00",
    "TIMESTAMP, -500000, 1969-12-31 23:59:59.5",
    "TIMESTAMPTZ, 1, 1970-01-01 00:00:00.000001+00"
  })
  void printsDatesAndTimes(Kind kind, long value, String text) {
    assertThat(format(kind, new RowWriter().writeLong(value))).isEqualTo(text);
  }

  @ParameterizedTest
  @CsvSource({
    "0, 0, 0, 00:00:00",
    "14, 1, 0, 1 year 2 mons 1 day",
    "-1, 3, -1500000, -1 mons +3 days -00:00:01.5",
    "0, -1, 360000000000, -1 days +100:00:00"
  })
  void printsIntervals(int months, int days, long micros, String text) {
    byte[] interval = new byte[16];
    Fields.putInt(interval, 0, months);
    Fields.putInt(interval, 4, days);
    Fields.putLong(interval, 8, micros);
    assertThat(format(Kind.INTERVAL, new RowWriter().writeBytes(interval, 0, 16))).isEqualTo(text);
  }

  private static String format(Kind kind, RowWriter row) {
    return ValueFormatter.of(ColumnType.of(kind)).format(row.bytes(), 0);
  }
}
