package dev.spillway.planner.expression;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigDecimal;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Aggregates, keys and sort keys against PostgreSQL, as rows come and then go. */
class SumsAndKeysITCase {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "s",
        "i",
        "l",
        "d",
        "w",
        "n",
        "d / 7",
        "coalesce(d, 0)",
        "CASE WHEN b THEN w WHEN b2 THEN d ELSE 1 END"
      })
  void exactAggregatesHaveEveryDigit(String value) {
    assertAgrees(
        ("SELECT concat_ws(' ', k, count(#), sum(#), avg(#), sum(#) FILTER (WHERE b), var_pop(#),"
                + " variance(#), stddev(#), stddev_pop(#)) AS x FROM t GROUP BY k")
            .replace("#", value));
  }

  @Test
  void booleansAndIntervalsAggregate() {
    assertAgrees(
        "SELECT concat_ws(' ', k, bool_and(b), bool_or(b), every(b2), sum(iv), avg(iv), sum(tm)) AS x FROM t GROUP BY k");
  }

  @Test
  void infinitiesAndNanComeAndGo() {
    assertAgrees(
        "SELECT concat_ws(' ', k, sum(f), avg(f), sum(f::real), var_pop(f)::real, stddev(f)::real) AS x"
            + " FROM t WHERE f IN (0, 1, -1, 0.5, -2.5, 3, 'NaN', 'Infinity', '-Infinity') GROUP BY k");
  }

  @Test
  void aSumOfFloatsIsRoundedOnceAndKeepsNoResidue() {
    try (LiveView view =
        new LiveView("SELECT sum(f) AS x FROM t WHERE abs(f) < 'Infinity' AND f > -1e300")) {
      view.change(id -> true, 1);
      List<String> huge = EdgeTable.POSTGRES.rows("SELECT id FROM t WHERE abs(f) > 1e10");
      String sum = view.change(id -> huge.contains(String.valueOf(id)), -1).get(0).get(0);

      BigDecimal exact =
          EdgeTable.POSTGRES.rows("SELECT f FROM t WHERE abs(f) <= 1e10").stream()
              .map(text -> new BigDecimal(Double.parseDouble(text)))
              .reduce(BigDecimal.ZERO, BigDecimal::add);
      assertThat(Double.parseDouble(sum)).isEqualTo(Double.parseDouble(exact.toString()));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"b", "l", "d", "w", "n", "r", "f", "t", "c", "y", "u", "dt", "tm", "ts", "iv"})
  void sortKeysOrderAsValuesDo(String column) {
    String ranks =
        Stream.of("#", "# DESC, k", "# NULLS FIRST, t2 DESC", "b2, # DESC NULLS LAST")
            .map(order -> "rank() OVER (ORDER BY " + order.replace("#", column) + ")")
            .collect(Collectors.joining(", "));
    assertAgrees("SELECT concat_ws(' ', id, " + ranks + ") AS x FROM t");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"n", "coalesce(d, 0)", "CASE WHEN b THEN d ELSE k END", "f", "iv", "j", "c"})
  void equalValuesShareAGroup(String key) {
    assertAgrees("SELECT concat_ws(' ', min(id), count(*)) AS x FROM t GROUP BY " + key);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "s = l",
        "i = d",
        "d = w",
        "l = n",
        "n = n2",
        "d = f",
        "r = f",
        "k = r",
        "c = t",
        "c = v",
        "dt = ts",
        "ts = tz",
        "iv = iv2",
        "tm = iv",
        "j = j2"
      })
  void joinsMatchEqualValuesOfDifferentTypes(String condition) {
    assertAgrees(
        "SELECT concat_ws(' ', one.id, other.id) AS x FROM t one JOIN t other ON one."
            + condition.replace("= ", "= other."));
  }

  private static void assertAgrees(String query) {
    try (LiveView view = new LiveView(query)) {
      assertRows(view.change(id -> true, 1), "true", query);
      assertRows(view.change(id -> id % 3 == 0, -1), "id % 3 <> 0", query);
      assertRows(view.change(id -> id % 3 != 0 && id > 20, -1), "id % 3 <> 0 AND id <= 20", query);
    }
  }

  private static void assertRows(List<List<String>> actual, String kept, String query) {
    List<String> expected =
        EdgeTable.POSTGRES.rows("WITH t AS (SELECT * FROM t WHERE " + kept + ") " + query);
    assertThat(actual.stream().map(row -> String.join("", row)).sorted())
        .as("%s, where %s", query, kept)
        .containsExactlyElementsOf(expected.stream().sorted().toList());
  }
}
