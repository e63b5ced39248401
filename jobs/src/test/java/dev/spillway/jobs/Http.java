package dev.spillway.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.nio.charset.StandardCharsets;

/** Reads pages of a server that a test started. */
public final class Http {
  private Http() {}

  public static String text(URI page) throws IOException {
    try (InputStream in = page.toURL().openConnection(Proxy.NO_PROXY).getInputStream()) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    }
  }

  public static JsonNode json(URI page) throws IOException {
    return new ObjectMapper().readTree(text(page));
  }
}
