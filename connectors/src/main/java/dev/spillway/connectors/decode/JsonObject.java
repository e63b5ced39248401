package dev.spillway.connectors.decode;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import dev.spillway.rows.Limits;
import dev.spillway.rows.RowWriter;
import dev.spillway.rows.TableSchema;
import dev.spillway.rows.text.BadValueException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetEncoder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One JSON object read against a table: a cell for each column, and a note of each member that
 * could make the object an envelope. It is reused from record to record.
 */
final class JsonObject {
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .streamReadConstraints(
              StreamReadConstraints.builder().maxStringLength(Limits.MAX_ROW_BYTES).build())
          .build();

  private static final int MAX_REMEMBERED_KEYS = 10_000;

  /** Members with a meaning of their own. */
  enum Member {
    OPERATION(ColumnNames.OPERATION),
    DELETED("__deleted"),
    OP("op"),
    BEFORE("before"),
    AFTER("after"),
    SOURCE("source"),
    SCHEMA("schema"),
    PAYLOAD("payload");

    final String key;

    Member(String key) {
      this.key = key;
    }
  }

  private record Key(ColumnNames.Match match, @Nullable Member member) {}

  private static final Member[] MEMBERS = Member.values();

  private final Cells cells = new Cells();
  private final RowWriter buffer = new RowWriter();
  private final CharsetEncoder utf8 = StandardCharsets.UTF_8.newEncoder();
  private final Map<String, Key> keys = new HashMap<>();
  private final ColumnNames names;
  private final int[] closeness;
  private final @Nullable JsonToken[] memberTokens = new JsonToken[MEMBERS.length];
  private final int[] memberStarts = new int[MEMBERS.length];
  private final int[] memberEnds = new int[MEMBERS.length];
  private byte[] encoded = new byte[0];
  private int columnsFound;
  private int size;

  JsonObject(TableSchema table) {
    names = new ColumnNames(table);
    closeness = new int[table.columns().size()];
    cells.count = closeness.length;
  }

  /** Reads the one object between two offsets. */
  void read(byte[] text, int from, int to) throws IOException {
    buffer.reset();
    columnsFound = 0;
    size = 0;
    Arrays.fill(closeness, 0);
    Arrays.fill(memberTokens, null);
    for (int cell = 0; cell < closeness.length + MEMBERS.length; cell++) {
      cells.set(cell, 0, 0, Cells.BARE);
    }
    try (JsonParser parser = JSON.createParser(text, from, to - from)) {
      if (parser.nextToken() != JsonToken.START_OBJECT) {
        throw new JsonParseException(parser, "It does not start with {");
      }
      for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
        size++;
        readMember(keyOf(name), parser, text, from);
      }
      if (parser.nextToken() != null) {
        throw new JsonParseException(parser, "More follows the object");
      }
    }
    cells.bytes = buffer.bytes();
  }

  Cells cells() {
    return cells;
  }

  boolean hasColumns() {
    return columnsFound > 0;
  }

  /** The number of members. */
  int size() {
    return size;
  }

  boolean has(Member member) {
    return memberTokens[member.ordinal()] != null;
  }

  boolean hasObject(Member member) {
    return memberTokens[member.ordinal()] == JsonToken.START_OBJECT;
  }

  /** Whether the table has a column of this member's name. */
  boolean isColumn(Member member) {
    return keyOf(member.key).match.column() >= 0;
  }

  /** The cell of a member whose value is no object. */
  int cellOf(Member member) {
    return closeness.length + member.ordinal();
  }

  /** Where a member whose value is an object starts in the text. */
  int start(Member member) {
    return memberStarts[member.ordinal()];
  }

  int end(Member member) {
    return memberEnds[member.ordinal()];
  }

  /** Gives a cell other contents. */
  void replace(int cell, byte[] contents, int length, byte kind) {
    int start = buffer.length();
    buffer.writeFields(contents, 0, length);
    cells.set(cell, start, buffer.length(), kind);
    cells.bytes = buffer.bytes();
  }

  /** Parses the value of a JSON column. */
  static void parseValue(byte[] text, int offset, int length, RowWriter out) {
    boolean valid;
    try (JsonParser parser = JSON.createParser(text, offset, length)) {
      valid = parser.nextToken() != null && parser.skipChildren().nextToken() == null;
    } catch (IOException malformed) {
      valid = false;
    }
    if (!valid) {
      throw BadValueException.about(text, offset, offset + length, "is not valid JSON");
    }
    out.writeBytes(text, offset, length);
  }

  private void readMember(Key key, JsonParser parser, byte[] text, int from) throws IOException {
    JsonToken token = parser.nextToken();
    int column = key.match.column();
    boolean wanted = column >= 0 && key.match.closeness() >= closeness[column];
    Member member = key.member;
    if (!wanted && member == null) {
      parser.skipChildren();
      return;
    }
    if ((wanted && key.match.closeness() == closeness[column]) || (member != null && has(member))) {
      throw new JsonParseException(parser, "It has the key \"" + parser.currentName() + "\" twice");
    }
    int start = buffer.length();
    byte kind = token.isNumeric() ? Cells.NUMBER : Cells.QUOTED;
    if (token.isStructStart()) {
      int first = from + (int) parser.currentTokenLocation().getByteOffset();
      int end = from + (int) parser.skipChildren().currentTokenLocation().getByteOffset() + 1;
      if (member != null) {
        memberStarts[member.ordinal()] = first;
        memberEnds[member.ordinal()] = end;
      }
      if (wanted || member == Member.OPERATION) {
        buffer.writeFields(text, first, end - first);
      }
    } else if (token == JsonToken.VALUE_NULL) {
      kind = Cells.BARE;
    } else {
      copyText(parser);
    }
    if (member != null) {
      memberTokens[member.ordinal()] = token;
      cells.set(cellOf(member), start, buffer.length(), kind);
    }
    if (wanted) {
      columnsFound++;
      closeness[column] = key.match.closeness();
      cells.set(column, start, buffer.length(), kind);
    }
  }

  private void copyText(JsonParser parser) throws IOException {
    char[] characters = parser.getTextCharacters();
    int offset = parser.getTextOffset();
    int length = parser.getTextLength();
    if (encoded.length < 3 * length) {
      encoded = new byte[3 * length];
    }
    boolean ascii = true;
    for (int i = 0; i < length; i++) {
      char character = characters[offset + i];
      if (character == 0) {
        throw new JsonParseException(parser, "Text cannot hold the character NUL");
      }
      ascii &= character < 0x80;
      encoded[i] = (byte) character;
    }
    if (!ascii) {
      ByteBuffer bytes = ByteBuffer.wrap(encoded);
      if (utf8.reset().encode(CharBuffer.wrap(characters, offset, length), bytes, true).isError()) {
        throw new JsonParseException(parser, "A string holds half of a surrogate pair");
      }
      length = bytes.position();
    }
    buffer.writeFields(encoded, 0, length);
  }

  private Key keyOf(String name) {
    Key key = keys.get(name);
    if (key == null) {
      Member member =
          ColumnNames.isOperation(name)
              ? Member.OPERATION
              : Arrays.stream(MEMBERS).filter(m -> m.key.equals(name)).findAny().orElse(null);
      key = new Key(names.find(name), member);
      if (keys.size() < MAX_REMEMBERED_KEYS) {
        keys.put(name, key);
      }
    }
    return key;
  }
}
