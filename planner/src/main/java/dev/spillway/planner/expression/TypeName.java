package dev.spillway.planner.expression;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlBasicTypeNameSpec;
import org.apache.calcite.sql.SqlDataTypeSpec;
import org.apache.calcite.sql.SqlUserDefinedTypeNameSpec;
import org.apache.calcite.util.Util;
import org.jspecify.annotations.Nullable;

/**
 * The target of a cast.
 *
 * @param finish a function that the cast applies last, for what the type alone does not say
 * @param digits the second argument of that function, if it has one
 */
record TypeName(ValueType type, @Nullable String finish, @Nullable Integer digits) {
  private static final int FLOAT4_BITS = 24;
  private static final int MICROSECOND_DIGITS = 6;

  private static final Map<BaseType, List<String>> SPELLINGS =
      Map.ofEntries(
          Map.entry(BaseType.BOOL, List.of("boolean", "bool")),
          Map.entry(BaseType.INT2, List.of("smallint", "int2", "tinyint")),
          Map.entry(BaseType.INT4, List.of("integer", "int", "int4")),
          Map.entry(BaseType.INT8, List.of("bigint", "int8")),
          Map.entry(BaseType.NUMERIC, List.of("numeric", "decimal", "dec")),
          Map.entry(BaseType.FLOAT4, List.of("real", "float4")),
          Map.entry(BaseType.FLOAT8, List.of("double precision", "double", "float", "float8")),
          Map.entry(BaseType.DATE, List.of("date")),
          Map.entry(BaseType.TIME, List.of("time", "time without time zone")),
          Map.entry(BaseType.TIMESTAMP, List.of("timestamp", "timestamp without time zone")),
          Map.entry(
              BaseType.TIMESTAMPTZ,
              List.of(
                  "timestamptz",
                  "timestamp with time zone",
                  "timestamp tz",
                  "timestamp with local time zone")),
          Map.entry(BaseType.INTERVAL, List.of("interval")),
          Map.entry(BaseType.TEXT, List.of("text", "varchar", "character varying", "char varying")),
          Map.entry(BaseType.BPCHAR, List.of("char", "character", "bpchar")),
          Map.entry(BaseType.UUID, List.of("uuid")),
          Map.entry(BaseType.JSON, List.of("json", "jsonb")),
          Map.entry(BaseType.BYTEA, List.of("bytea", "binary", "varbinary")));

  TypeName(ValueType type) {
    this(type, null, null);
  }

  static TypeName of(SqlDataTypeSpec spec) {
    String name = Util.last(spec.getTypeName().names);
    if (spec.getTypeNameSpec() instanceof SqlBasicTypeNameSpec basic) {
      boolean hasScale = basic.getScale() != Integer.MIN_VALUE && basic.getPrecision() >= 0;
      return of(name, basic.getPrecision(), hasScale ? basic.getScale() : 0);
    }
    return spec.getTypeNameSpec() instanceof SqlUserDefinedTypeNameSpec
        ? of(name)
        : of(spec.toString());
  }

  /** Reads a whole name, such as {@code timestamp(3) with time zone}. */
  static TypeName of(String spelling) {
    String[] parts = spelling.split("[()]", -1);
    if (parts.length != 3 || !parts[1].matches(" *\\d{1,9} *(, *-?\\d{1,9} *)?")) {
      return of(spelling, -1, 0);
    }
    String[] numbers = parts[1].replace(" ", "").split(",");
    int scale = numbers.length > 1 ? Integer.parseInt(numbers[1]) : 0;
    return of(parts[0].strip() + parts[2], Integer.parseInt(numbers[0]), scale);
  }

  private static TypeName of(String spelling, int precision, int scale) {
    String name = spelling.toLowerCase(Locale.ROOT).replace('_', ' ').strip();
    BaseType base = baseType(name);
    if (base == null) {
      throw new ExpressionRefusal(
          "uses the type " + name + ", which Spillway does not have",
          "docs/expressions.md lists the types; text can stand in for most others.");
    }
    if (name.equals("jsonb")) {
      return new TypeName(ValueType.of(base), "$jsonb", null);
    }
    if (precision < 0) {
      int length = base == BaseType.BPCHAR && !name.equals("bpchar") ? 1 : 0;
      return new TypeName(new ValueType(base, length, List.of()));
    }
    return switch (base) {
      case NUMERIC -> numeric(precision, scale);
      case TEXT, BPCHAR -> {
        require(precision > 0, name + "(" + precision + ")", "Give a length of at least 1.");
        yield new TypeName(new ValueType(base, precision, List.of()));
      }
      case FLOAT8 -> new TypeName(ValueType.of(precision <= FLOAT4_BITS ? BaseType.FLOAT4 : base));
      case TIME, TIMESTAMP, TIMESTAMPTZ, INTERVAL ->
          precision < MICROSECOND_DIGITS
              ? new TypeName(ValueType.of(base), "$round_seconds", precision)
              : new TypeName(ValueType.of(base));
      default -> new TypeName(ValueType.of(base));
    };
  }

  static @Nullable BaseType baseType(String name) {
    return SPELLINGS.entrySet().stream()
        .filter(entry -> entry.getValue().contains(name))
        .map(Map.Entry::getKey)
        .findAny()
        .orElse(null);
  }

  private static TypeName numeric(int precision, int scale) {
    require(
        precision >= 1 && precision <= ValueType.MAX_PRECISION && scale >= 0 && scale <= precision,
        "numeric(" + precision + ", " + scale + ")",
        "Give a precision from 1 to 1000, and a scale from 0 to the precision.");
    return new TypeName(ValueType.numeric(precision - scale, List.of(scale)));
  }

  private static void require(boolean valid, String name, String remedy) {
    if (!valid) {
      throw new ExpressionRefusal("uses the type " + name + ", which is out of range", remedy);
    }
  }

  RexNode cast(Expressions expressions, RexNode value) {
    // A plain numeric keeps each value's scale, so what is known of the scales still holds.
    boolean keepsScales = type.equals(ValueType.of(BaseType.NUMERIC));
    RexNode cast =
        expressions.cast(value, keepsScales ? Expressions.typeOf(value).asNumeric() : type);
    if (finish == null) {
      return cast;
    }
    return digits == null
        ? expressions.call(finish, cast)
        : expressions.call(finish, cast, expressions.integer(digits));
  }

  @Override
  public String toString() {
    String scales = type.scales().size() > 1 ? type.length() + type.scales().toString() : "";
    return type + scales + (finish == null ? "" : " " + finish + " " + digits);
  }
}
