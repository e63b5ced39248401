package dev.spillway.benchmarks.tpch;

import dev.spillway.benchmarks.harness.Dataset;
import dev.spillway.benchmarks.harness.View;
import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;

/** The 22 queries, read from the TPC-H library. */
final class TpchQueries {
  static final int COUNT = 22;

  private TpchQueries() {}

  /** The query with Trino's own spellings made standard, and a reserved alias renamed. */
  static View published(int number) throws IOException {
    String text;
    try (InputStream in = TpchTable.class.getResourceAsStream("queries/q" + number + ".sql")) {
      text = new String(Objects.requireNonNull(in).readAllBytes(), StandardCharsets.UTF_8);
    }
    List<String> statements =
        List.of(
            text.replaceAll("(?m)^--.*", "")
                .replaceAll("decimal '([0-9.]+)'", "$1")
                .replaceAll("date\\(('[0-9-]+')\\)", "DATE $1")
                .replaceAll("\\bvalue\\b", "part_value")
                .replace("CREATE OR REPLACE VIEW", "CREATE VIEW")
                .strip()
                .split(";\\s*"));
    int last = statements.size() - 1;
    return new View("q" + number, statements.get(last), statements.subList(0, last));
  }

  static View withoutOrderAndLimit(View view) {
    return new View(
        view.name(), view.query().replaceFirst("(?s)\\s+ORDER BY.*", ""), view.prerequisites());
  }

  /** A stream has no order, so Flink SQL takes ORDER BY only where it chooses rows. */
  static View forFlinkSql(View view) {
    return view.query().contains("LIMIT") ? view : withoutOrderAndLimit(view);
  }

  /** The dataset without the tables that none of the views names. */
  static Dataset tablesOf(List<View> views, Dataset data) {
    String sql =
        views.stream().map(view -> view.prerequisites() + view.query()).toList().toString();
    return data.only(
        data.tables().stream()
            .filter(table -> Pattern.compile("\\b" + table.name() + "\\b").matcher(sql).find())
            .toList());
  }
}
