package dev.spillway.jobs.pipeline;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.spillway.rows.SpillwayException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads a file that a person wrote, in any Unicode encoding and with any line ends. */
final class TextFile {
  private static final int MAX_BYTES = 16 << 20;

  private TextFile() {}

  static String read(Path file, String remedyIfMissing) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw SpillwayException.mistake(
            file + ": the file is larger than the limit of 16 MB. Check that it is the right one.");
      }
      return decode(file, bytes);
    } catch (NoSuchFileException e) {
      throw SpillwayException.mistake(file + ": there is no such file. " + remedyIfMissing);
    } catch (AccessDeniedException e) {
      throw SpillwayException.mistake(file + ": permission denied. Let this user read the file.");
    } catch (IOException e) {
      throw SpillwayException.mistake(
          file + ": cannot be read (" + e.getMessage() + "). " + remedyIfMissing);
    }
  }

  private static String decode(Path file, byte[] bytes) {
    Charset charset = encodingOf(bytes);
    CharBuffer chars = CharBuffer.allocate(bytes.length);
    boolean malformed = charset.newDecoder().decode(ByteBuffer.wrap(bytes), chars, true).isError();
    String text = chars.flip().toString().replaceAll("\r+\n?", "\n");
    if (malformed) {
      long line = 1 + text.chars().filter(c -> c == '\n').count();
      throw SpillwayException.mistake(
          file + ":" + line + ": this line is not " + charset + " text. Save the file as UTF-8.");
    }
    return text.startsWith("\uFEFF") ? text.substring(1) : text;
  }

  /** Goes by the byte-order mark, or by the zero byte of a first character in ASCII. */
  private static Charset encodingOf(byte[] bytes) {
    if (bytes.length < 2) {
      return UTF_8;
    }
    if (bytes[0] == 0 || (bytes[0] == (byte) 0xFE && bytes[1] == (byte) 0xFF)) {
      return UTF_16BE;
    }
    if (bytes[1] == 0 || (bytes[0] == (byte) 0xFF && bytes[1] == (byte) 0xFE)) {
      return UTF_16LE;
    }
    return UTF_8;
  }
}
