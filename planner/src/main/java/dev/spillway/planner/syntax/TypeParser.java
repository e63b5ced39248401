package dev.spillway.planner.syntax;

import static java.util.Map.entry;

import dev.spillway.rows.ColumnType;
import dev.spillway.rows.ColumnType.Flavor;
import dev.spillway.rows.ColumnType.Kind;
import java.util.Map;
import java.util.Set;

/** Reads the name of a type. */
final class TypeParser {
  private static final int MAX_DIGITS = 1000;
  private static final int FLOAT_BITS = 24;
  private static final Map<String, Kind> PLAIN =
      Map.ofEntries(
          entry("boolean", Kind.BOOLEAN),
          entry("bool", Kind.BOOLEAN),
          entry("smallint", Kind.SMALLINT),
          entry("int2", Kind.SMALLINT),
          entry("tinyint", Kind.SMALLINT),
          entry("integer", Kind.INTEGER),
          entry("int", Kind.INTEGER),
          entry("int4", Kind.INTEGER),
          entry("serial", Kind.INTEGER),
          entry("bigint", Kind.BIGINT),
          entry("int8", Kind.BIGINT),
          entry("bigserial", Kind.BIGINT),
          entry("real", Kind.REAL),
          entry("float4", Kind.REAL),
          entry("float8", Kind.DOUBLE),
          entry("text", Kind.TEXT),
          entry("string", Kind.TEXT),
          entry("bytea", Kind.BINARY),
          entry("binary", Kind.BINARY),
          entry("varbinary", Kind.BINARY),
          entry("blob", Kind.BINARY),
          entry("date", Kind.DATE),
          entry("interval", Kind.INTERVAL));

  private final Tokens tokens;

  TypeParser(Tokens tokens) {
    this.tokens = tokens;
  }

  /** Whether a constant such as {@code DATE '2026-01-01'} follows. */
  boolean seesTypedLiteral() {
    Token second = tokens.peek(1);
    return tokens.seesName()
        && (second.kind() == Token.Kind.STRING
            || tokens.sees("double", "precision")
            || (tokens.seesAny(Set.of("time", "timestamp"))
                && (second.is("with") || second.is("without"))
                && tokens.peek(2).is("time")));
  }

  /** As {@link #type()}, for a cast, where a precision would have to round the seconds. */
  ColumnType castTarget() {
    if (tokens.peek().text().startsWith("time")
        && tokens.peek(1).is("(")
        && !tokens.peek(2).is("6")) {
      throw SqlMistake.unsupported(
          tokens.here().to(tokens.peek(3).span()),
          "a cast that rounds seconds",
          "Leave the precision out, or use date_trunc().");
    }
    return type();
  }

  ColumnType elementType() {
    ColumnType type = type(tokens.name());
    tokens.expect("[", "]");
    return type;
  }

  ColumnType type() {
    Identifier name = tokens.name();
    ColumnType type = type(name);
    if (tokens.sees("[") || tokens.sees("array")) {
      throw SqlMistake.unsupported(
          name.span().to(tokens.here()), "an array type", "Use TEXT or JSONB.");
    }
    return type;
  }

  private ColumnType type(Identifier name) {
    Kind plain = PLAIN.get(name.text());
    if (plain != null) {
      return ColumnType.of(plain);
    }
    return switch (name.text()) {
      case "double" -> {
        tokens.accept("precision");
        yield ColumnType.of(Kind.DOUBLE);
      }
      case "float" -> ColumnType.of(size(53) <= FLOAT_BITS ? Kind.REAL : Kind.DOUBLE);
      case "numeric", "decimal", "dec" -> decimal(name.span());
      case "varchar" -> ColumnType.text(Flavor.PLAIN, size(0));
      case "bpchar" -> ColumnType.text(Flavor.PADDED, size(0));
      case "char", "character" ->
          tokens.accept("varying")
              ? ColumnType.text(Flavor.PLAIN, size(0))
              : ColumnType.text(Flavor.PADDED, size(1));
      case "uuid" -> ColumnType.text(Flavor.UUID, 0);
      case "json", "jsonb" -> ColumnType.text(Flavor.JSON, 0);
      case "time", "timestamp", "timestamptz", "datetime" -> time(name);
      default ->
          throw SqlMistake.unsupported(
              name.span(),
              "the type \"" + name.text() + '"',
              "Use BOOLEAN, SMALLINT, INTEGER, BIGINT, REAL, DOUBLE PRECISION, NUMERIC, TEXT, BYTEA,"
                  + " DATE, TIME, TIMESTAMP, TIMESTAMPTZ, INTERVAL, UUID or JSONB.");
    };
  }

  private ColumnType decimal(Span start) {
    if (!tokens.accept("(")) {
      return ColumnType.of(Kind.NUMERIC);
    }
    int precision = tokens.integer();
    int scale = tokens.accept(",") ? tokens.integer() : 0;
    tokens.expect(")");
    if (precision < 1 || precision > MAX_DIGITS || scale > precision) {
      throw new SqlMistake(
          tokens.since(start),
          "has a decimal type that is out of range",
          "Give 1 to " + MAX_DIGITS + " digits, and no more than that after the point.");
    }
    return ColumnType.decimal(precision, scale);
  }

  private ColumnType time(Identifier name) {
    if (tokens.sees("(")) {
      tokens.parenthesized(tokens::integer);
    }
    boolean zoned = tokens.accept("with", "time", "zone") || name.text().equals("timestamptz");
    tokens.accept("without", "time", "zone");
    if (!name.text().equals("time")) {
      return ColumnType.of(zoned ? Kind.TIMESTAMPTZ : Kind.TIMESTAMP);
    }
    if (zoned) {
      throw SqlMistake.unsupported(
          tokens.since(name.span()), "TIME WITH TIME ZONE", "Use TIME or TIMESTAMPTZ.");
    }
    return ColumnType.of(Kind.TIME);
  }

  private int size(int absent) {
    if (tokens.sees("(", "0")) {
      tokens.next();
      throw tokens.expected("a size of at least 1");
    }
    return tokens.sees("(") ? tokens.parenthesized(tokens::integer) : absent;
  }
}
