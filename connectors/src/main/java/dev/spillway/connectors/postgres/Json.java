package dev.spillway.connectors.postgres;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Carries records out of the system catalogs, from reader to decoder, and into checkpoints. */
final class Json {
  private static final ObjectMapper MAPPER =
      new ObjectMapper()
          .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

  private Json() {}

  /** One byte that tells the reader what follows, then the value. */
  static byte[] writeTagged(byte tag, Object value) {
    try {
      byte[] json = MAPPER.writeValueAsBytes(value);
      byte[] tagged = new byte[1 + json.length];
      tagged[0] = tag;
      System.arraycopy(json, 0, tagged, 1, json.length);
      return tagged;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static <T> T readTagged(byte[] tagged, Class<T> type) {
    try {
      return MAPPER.readValue(tagged, 1, tagged.length - 1, type);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static <T> T read(String json, Class<T> type) {
    try {
      return MAPPER.readValue(json, type);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
