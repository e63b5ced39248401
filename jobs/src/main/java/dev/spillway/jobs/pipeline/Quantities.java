package dev.spillway.jobs.pipeline;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.Locale;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads settings that are counts, sizes or durations. */
final class Quantities {
  private static final Pattern NUMBER_AND_UNIT = Pattern.compile("(\\d+(?:\\.\\d+)?)\\s*([a-z]*)");
  private static final BigDecimal LARGEST = BigDecimal.valueOf(1L << 42);

  private Quantities() {}

  static Optional<Integer> count(Setting setting, int least, int most) {
    return setting
        .text()
        .map(String::strip)
        .map(
            text -> {
              int count = text.matches("\\d{1,9}") ? Integer.parseInt(text) : -1;
              if (count < least || count > most) {
                throw setting.badValue("Give a whole number from " + least + " to " + most + ".");
              }
              return count;
            });
  }

  static Optional<Long> bytes(Setting setting) {
    return scaled(setting, Quantities::bytesPer, "Give a size such as 64m or 2g.");
  }

  static Optional<Duration> duration(Setting setting, String remedy) {
    Optional<Duration> duration =
        scaled(setting, Quantities::millisPer, remedy).map(Duration::ofMillis);
    if (duration.isPresent() && duration.get().toMillis() < 10) {
      throw setting.badValue("The minimum is 10ms. " + remedy);
    }
    return duration;
  }

  private static Optional<Long> scaled(
      Setting setting, ToLongFunction<String> unitSize, String remedy) {
    return setting
        .text()
        .map(
            text -> {
              Matcher parts = NUMBER_AND_UNIT.matcher(text.strip().toLowerCase(Locale.ROOT));
              long unit = parts.matches() ? unitSize.applyAsLong(parts.group(2)) : 0;
              if (unit == 0) {
                throw setting.badValue(remedy);
              }
              BigDecimal amount = new BigDecimal(parts.group(1)).multiply(BigDecimal.valueOf(unit));
              if (amount.compareTo(LARGEST) > 0) {
                throw setting.badValue("That is too large. " + remedy);
              }
              return amount.longValue();
            });
  }

  private static long bytesPer(String unit) {
    return switch (unit) {
      case "", "b" -> 1;
      case "k", "kb", "ki", "kib" -> 1L << 10;
      case "m", "mb", "mi", "mib" -> 1L << 20;
      case "g", "gb", "gi", "gib" -> 1L << 30;
      case "t", "tb", "ti", "tib" -> 1L << 40;
      default -> 0;
    };
  }

  private static long millisPer(String unit) {
    return switch (unit) {
      case "ms", "millis", "milliseconds" -> 1;
      case "s", "sec", "second", "seconds" -> 1000;
      case "m", "min", "minute", "minutes" -> 60_000;
      case "h", "hour", "hours" -> 3_600_000;
      case "d", "day", "days" -> 86_400_000;
      default -> 0;
    };
  }
}
