package dev.spillway.operators.scan;

import dev.spillway.operators.Dataflow;
import dev.spillway.operators.Operation;
import dev.spillway.operators.Step;
import dev.spillway.rows.SpillwayException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Tells people what the {@link CostModel} predicts. */
public final class Forecast {
  private Forecast() {}

  /**
   * Measures each join with a scanned table, and describes it. Empty if there is none.
   *
   * @throws SpillwayException if a table's {@code rate} is out of reach
   */
  public static String of(Dataflow dataflow) {
    StringBuilder text = new StringBuilder();
    for (Step step : dataflow.steps()) {
      if (step.operation() instanceof Operation.ScannedJoin scanned) {
        CostModel model = Calibration.measure(scanned.join());
        if (!model.meetsRate()) {
          throw SpillwayException.mistake(step.name() + ": " + shortfall(model));
        }
        text.append('\n').append(step.name()).append('\n');
        describe(model).forEach(line -> text.append("  ").append(line).append('\n'));
        text.append("  not counted: repeated keys raise the rate");
        if (!scanned.join().stream().appendOnly()) {
          text.append("; keeping results for deletes lowers it, unless the stream is append-only");
        }
        text.append('\n');
      }
    }
    return text.toString();
  }

  /** Why the settings' rate cannot be served, and what can. */
  static String shortfall(CostModel model) {
    ScanSettings settings = model.settings();
    long needed = model.leastMemory(settings.rate(), ScanSettings.MAX_MEMORY_BYTES);
    String remedy =
        model.rate(needed) < settings.rate()
            ? "No memory is enough: the most that any gives is about %s rows/s. Lower the rate."
                .formatted(count(model.rate(needed)))
            : "Lower the rate, or let this join have %s under %s.memory."
                .formatted(size(needed), settings.setting());
    return "%s.rate is %,d rows/s, which is impossible: with %s of memory the join serves about %s rows/s.%n%s"
        .formatted(
            settings.setting(),
            settings.rate(),
            size(settings.memoryBytes()),
            count(model.rate(settings.memoryBytes())),
            remedy);
  }

  private static List<String> describe(CostModel model) {
    long memory = model.memory();
    long rows = model.windowRows(memory);
    boolean indexed = Double.isFinite(model.keySeconds());
    List<String> lines = new ArrayList<>();
    lines.add(
        "measured: a cycle of the table takes %s, a stream row %s%s"
            .formatted(
                time(model.cycle().seconds(rows)),
                time(model.rowSeconds()),
                indexed ? ", a key in a batched lookup " + time(model.keySeconds()) : ""));
    if (model.settings().rate() > 0) {
      lines.add(
          "least memory for %s rows/s: %s".formatted(count(model.settings().rate()), size(memory)));
    }
    lines.add(
        "predicted rate: %s rows/s in %s of memory, with one %s of %s for each window of %s rows of %d bytes"
            .formatted(
                count(model.rate(memory)),
                size(memory),
                model.prefersLookup(rows) ? "lookup" : "cycle",
                time(model.roundSeconds(rows)),
                count(rows),
                Math.round(model.rowBytes())));
    if (indexed && model.prefersLookup(1) && !model.prefersLookup(rows)) {
      lines.add(
          "fewer than about %s waiting rows are looked up in the index instead"
              .formatted(count(model.cycle().seconds(1) / model.keySeconds())));
    }
    return lines;
  }

  private static String count(double value) {
    return String.format(Locale.ROOT, "%,d", rounded(value).longValue());
  }

  private static String size(long bytes) {
    return bytes < 1 << 20
        ? rounded(bytes / 1024.0).toPlainString() + "k"
        : rounded(bytes / 1024.0 / 1024).toPlainString() + "m";
  }

  private static String time(double seconds) {
    List<String> units = List.of("s", "ms", "us", "ns");
    int unit = (int) Math.max(0, Math.min(units.size() - 1, Math.ceil(-Math.log10(seconds) / 3)));
    return rounded(seconds * Math.pow(1000, unit)).toPlainString() + " " + units.get(unit);
  }

  private static BigDecimal rounded(double value) {
    return BigDecimal.valueOf(value).round(new MathContext(3)).stripTrailingZeros();
  }
}
