package dev.spillway.benchmarks.harness;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;

/** A line chart in SVG, with both axes starting at zero. */
public final class LinePlot {
  /** A point of a line. */
  public record Point(double x, double y) {}

  private static final List<String> COLORS =
      List.of("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555");
  private static final int LEFT = 90;
  private static final int RIGHT = 590;
  private static final int TOP = 40;
  private static final int BOTTOM = 340;
  private static final int TICKS = 5;

  private final String title;
  private final String xLabel;
  private final Map<String, List<Point>> lines = new LinkedHashMap<>();

  /** The title says what the vertical axis shows. */
  public LinePlot(String title, String xLabel) {
    this.title = title;
    this.xLabel = xLabel;
  }

  public void add(String name, List<Point> points) {
    lines.put(name, points);
  }

  public void write(Path file) throws IOException {
    double xEnd = axisEnd(Point::x);
    double yEnd = axisEnd(Point::y);
    StringBuilder svg =
        new StringBuilder(
            """
            <svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 820 390" font-family="sans-serif" font-size="13">
            <rect width="820" height="390" fill="white"/>
            """);
    svg.append(text(LEFT, TOP - 16, "start", "black", title));
    svg.append(text((LEFT + RIGHT) / 2, BOTTOM + 40, "middle", "black", xLabel));
    for (int tick = 0; tick <= TICKS; tick++) {
      int x = LEFT + (RIGHT - LEFT) * tick / TICKS;
      int y = BOTTOM - (BOTTOM - TOP) * tick / TICKS;
      svg.append(line("#dddddd", LEFT + "," + y + " " + RIGHT + "," + y));
      svg.append(text(LEFT - 8, y + 4, "end", "black", number(yEnd * tick / TICKS)));
      svg.append(text(x, BOTTOM + 18, "middle", "black", number(xEnd * tick / TICKS)));
    }
    int index = 0;
    for (Map.Entry<String, List<Point>> line : lines.entrySet()) {
      String color = COLORS.get(index++ % COLORS.size());
      String points =
          line.getValue().stream()
              .map(
                  point ->
                      String.format(
                          Locale.ROOT,
                          "%.1f,%.1f",
                          LEFT + (RIGHT - LEFT) * point.x / xEnd,
                          BOTTOM - (BOTTOM - TOP) * point.y / yEnd))
              .collect(Collectors.joining(" "));
      svg.append(line(color, points));
      svg.append(text(RIGHT + 16, TOP + 20 * index, "start", color, line.getKey()));
    }
    Files.writeString(file, svg.append("</svg>\n"));
  }

  /** The least round number, divisible into round ticks, that no point exceeds. */
  private double axisEnd(ToDoubleFunction<Point> coordinate) {
    double largest =
        lines.values().stream().flatMap(List::stream).mapToDouble(coordinate).max().orElse(0);
    if (largest <= 0) {
      return TICKS;
    }
    double unit = Math.pow(10, Math.floor(Math.log10(largest / TICKS)));
    return Math.ceil(largest / TICKS / unit) * unit * TICKS;
  }

  private static String number(double value) {
    return value >= 1000
        ? Figures.count(value)
        : new BigDecimal(value, new MathContext(3)).stripTrailingZeros().toPlainString();
  }

  private static String line(String color, String points) {
    return "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"2\" points=\"%s\"/>\n"
        .formatted(color, points);
  }

  private static String text(int x, int y, String anchor, String color, String text) {
    return "<text x=\"%s\" y=\"%s\" text-anchor=\"%s\" fill=\"%s\">%s</text>\n"
        .formatted(x, y, anchor, color, text.replace("&", "&amp;").replace("<", "&lt;"));
  }
}
