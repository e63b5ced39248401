package dev.spillway.planner.expression;

import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Random expressions over {@link EdgeTable}. In a form, {@code <N>} stands for an expression of
 * that sort: Boolean, Integer, Number (exact), Float, Text, Moment or Span. Each form holds a
 * column, since PostgreSQL computes constants even in branches that no row takes.
 */
final class RandomExpressions {
  private static final Pattern SLOT = Pattern.compile("<([A-Z])>");
  private static final Map<String, List<String>> COLUMNS =
      Map.of(
          "B", split("b;b2"),
          "I", split("s;k;k2;k;i;l"),
          "N", split("d;d2;d;n;n2;w;k"),
          "F", split("f;g;g;r"),
          "T", split("t;t2;v;c::text"),
          "M", split("ts;ts2;dt;tz"),
          "S", split("iv;iv2"));
  private static final Map<String, List<String>> FORMS =
      Map.of(
          "B",
              split(
                  "<B> AND <B>;<B> OR <B>;NOT <B>;<B> IS NOT TRUE;<N> IS NULL;<I> < <I>;<I> = <N>;<N> >= <N>;"
                      + "<F> <= <F>;<F> <> <I>;<T> > <T>;<T> = <T>;<M> < <M>;<S> >= <S>;<T> LIKE p;<T> ILIKE '%A_%';"
                      + "<N> BETWEEN -1 AND 2.5;<I> IN (0, 1, 100);<N> NOT IN (1, 0.5, NULL);<T> IN ('a', '', 'abc');"
                      + "<N> IS DISTINCT FROM <N>;<T> ~ '^a.*c$'"),
          "I",
              split(
                  "<I> + <I>;<I> - <I>;<I> * <I>;<I> / <I>;<I> % <I>;- <I>;abs(<I>);<I> + 1;<N>::int;<F>::bigint;"
                      + "length(<T>);position(<T> IN <T>);nullif(<I>, 0);<B>::int"),
          "N",
              split(
                  "<N> + <N>;<N> - <I>;<N> * <N>;<N> / <N>;<I> / 3.0;<N> % <N>;1 - <N>;<N> * 0.25;- <N>;abs(<N>);"
                      + "round(<N>, 1);round(<N>::numeric, k);trunc(<N>, 3);ceil(<N>::numeric);<N>::numeric(9, 3);coalesce(<N>, 0);"
                      + "nullif(<N>, 1);g::numeric;extract(second FROM <S>)"),
          "F",
              split(
                  "<F> + <F>;<F> - <N>;<F> * <I>;<F> / <F>;abs(<F>);round(<F>);sqrt(<F>);<N>::float8;<F>::real"),
          "T",
              split(
                  "<T> || <T>;<T> || <I>;<N>::text;<M>::text;<S>::text;upper(<T>);initcap(<T>);substring(<T> FROM k FOR k2);"
                      + "left(<T>, k);right(<T>, k2);btrim(<T>, <T>);replace(<T>, <T>, <T>);lpad(<T>, k, <T>);"
                      + "split_part(<T>, <T>, k);concat(<T>, <N>, <B>);reverse(<T>);<T>::varchar(2)"),
          "M",
              split(
                  "<M> + <S>;<M> - <S>;date_trunc('month', <M>);date_trunc('hour', <M>);<M>::date;<M>::date + k"),
          "S", split("<S> + <S>;- <S>;<S> * k;<S> / 7;<M>::timestamp - ts;justify_interval(<S>)"));
  private static final List<String> FORMS_OF_ANY_SORT =
      split(
          "CASE WHEN <B> THEN <?> ELSE <?> END;CASE WHEN <B> THEN <?> END;coalesce(<?>, <?>);greatest(<?>, <?>)");
  private static final List<String> SORTS = split("B;B;I;N;N;N;F;T;T;M;S");

  private final Random random;

  RandomExpressions(long seed) {
    random = new Random(seed);
  }

  String next() {
    return expression(pick(SORTS), 2 + random.nextInt(3));
  }

  private String expression(String sort, int depth) {
    if (depth == 0) {
      return pick(COLUMNS.get(sort));
    }
    String form =
        random.nextInt(5) == 0 ? pick(FORMS_OF_ANY_SORT).replace("?", sort) : pick(FORMS.get(sort));
    return "("
        + SLOT.matcher(form)
            .replaceAll(
                slot -> Matcher.quoteReplacement(expression(slot.group(1), random.nextInt(depth))))
        + ")";
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private static List<String> split(String choices) {
    return List.of(choices.split(";"));
  }
}
