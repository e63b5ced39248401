package dev.spillway.connectors.files;

import dev.spillway.rows.SpillwayException;
import java.io.Serializable;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.apache.flink.util.TimeUtils;
import org.jspecify.annotations.Nullable;

/**
 * A source of files. An option that is null is worked out from each file, where that is certain.
 *
 * @param folder an absolute path
 * @param encoding the name of the character set of files without a byte-order mark
 * @param timeZone the zone of TIMESTAMPTZ values that give none
 * @param nullText a further unquoted cell that means NULL
 * @param settleTime how long a file must stay unchanged before it is read
 */
public record FilesSettings(
    String source,
    String folder,
    @Nullable DateOrder dateOrder,
    @Nullable Character decimalMark,
    @Nullable String encoding,
    @Nullable Character delimiter,
    ZoneId timeZone,
    @Nullable String nullText,
    Duration settleTime)
    implements Serializable {

  /** The keys that may stand beside {@code path} under {@code sources.NAME}. */
  public static final List<String> OPTIONS =
      List.of(
          "date-order",
          "decimal-mark",
          "encoding",
          "delimiter",
          "time-zone",
          "null-text",
          "settle-time");

  private static final Duration DEFAULT_SETTLE_TIME = Duration.ofMillis(200);

  /** How to read 03/04/05. */
  public enum DateOrder {
    DMY,
    MDY,
    YMD
  }

  public static FilesSettings of(String source, Path folder) {
    return of(source, folder, Map.of());
  }

  /**
   * Reads the text of any of the {@link #OPTIONS}.
   *
   * @throws SpillwayException naming the key, if a value is wrong
   */
  public static FilesSettings of(String source, Path folder, Map<String, String> options) {
    Options given = new Options(source, options);
    ZoneId zone = given.read("time-zone", "a zone such as Europe/Paris or +02:00", ZoneId::of);
    Duration settleTime =
        given.read("settle-time", "a duration such as 500ms or 10s", FilesSettings::duration);
    return new FilesSettings(
        source,
        folder.toAbsolutePath().normalize().toString(),
        given.read(
            "date-order",
            "dmy, mdy or ymd",
            text -> DateOrder.valueOf(text.toUpperCase(Locale.ROOT))),
        given.read("decimal-mark", "point or comma", FilesSettings::decimalMark),
        given.read(
            "encoding",
            "a character set such as utf-8 or windows-1252",
            text -> Charset.forName(text).name()),
        given.read("delimiter", "tab or one punctuation mark", FilesSettings::delimiter),
        Objects.requireNonNullElse(zone, ZoneOffset.UTC),
        options.get("null-text"),
        Objects.requireNonNullElse(settleTime, DEFAULT_SETTLE_TIME));
  }

  /** An option's full name, for messages. */
  String key(String option) {
    return "sources." + source + "." + option;
  }

  private static Duration duration(String text) {
    return TimeUtils.parseDuration(text);
  }

  private static Character decimalMark(String text) {
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "point", "dot", "." -> '.';
      case "comma", "," -> ',';
      default -> throw new IllegalArgumentException(text);
    };
  }

  private static Character delimiter(String text) {
    if (text.equalsIgnoreCase("tab") || text.equals("\\t")) {
      return '\t';
    }
    if (!text.matches("[\\p{Punct}\\t&&[^\"]]")) {
      throw new IllegalArgumentException(text);
    }
    return text.charAt(0);
  }

  private record Options(String source, Map<String, String> texts) {
    <T> @Nullable T read(String key, String expected, Function<String, T> parser) {
      String text = texts.get(key);
      try {
        return text == null ? null : parser.apply(text);
      } catch (IllegalArgumentException | DateTimeException wrong) {
        throw SpillwayException.mistake(
            "sources.%s.%s is \"%s\", but must be %s.".formatted(source, key, text, expected));
      }
    }
  }
}
