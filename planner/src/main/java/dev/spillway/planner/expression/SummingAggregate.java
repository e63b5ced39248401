package dev.spillway.planner.expression;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.sql.SqlAggFunction;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperatorBinding;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.util.Optionality;
import org.jspecify.annotations.Nullable;

/** An aggregate that comes down to sums, with PostgreSQL's result type. Calcite leaves it alone. */
final class SummingAggregate extends SqlAggFunction {
  private static final int COUNT_DIGITS = 19;

  private static final Map<String, SummingAggregate> BY_NAME =
      Stream.of(
              "sum",
              "avg",
              "bool_and",
              "bool_or",
              "every",
              "variance",
              "var_samp",
              "var_pop",
              "stddev",
              "stddev_samp",
              "stddev_pop")
          .collect(Collectors.toMap(name -> name, SummingAggregate::new));

  private SummingAggregate(String name) {
    super(
        name.toUpperCase(Locale.ROOT),
        null,
        SqlKind.OTHER_FUNCTION,
        binding -> inferType(name, binding),
        null,
        OperandTypes.ANY,
        SqlFunctionCategory.NUMERIC,
        false,
        false,
        Optionality.FORBIDDEN);
  }

  static @Nullable SummingAggregate named(String name) {
    return BY_NAME.get(name);
  }

  static ValueType resultType(String name, ValueType argument) {
    BaseType base = argument.base();
    if (name.startsWith("bool") || name.equals("every")) {
      if (base == BaseType.BOOL || base == BaseType.UNKNOWN) {
        return ValueType.of(BaseType.BOOL);
      }
    } else if (base == BaseType.INTERVAL || base == BaseType.TIME) {
      if (name.equals("sum") || name.equals("avg")) {
        return ValueType.of(BaseType.INTERVAL);
      }
    } else if (base.isFloat()) {
      return name.equals("sum") ? argument : ValueType.of(BaseType.FLOAT8);
    } else if (base.category == BaseType.Category.NUMBER) {
      if (!name.equals("sum")) {
        return ValueType.of(BaseType.NUMERIC);
      }
      return base == BaseType.INT2 || base == BaseType.INT4
          ? ValueType.of(BaseType.INT8)
          : total(argument);
    }
    throw Overloads.noSuch(name, List.of(argument));
  }

  /** The numeric that holds any sum of exact values of the type. */
  static ValueType total(ValueType summand) {
    ValueType numeric = summand.asNumeric();
    return ValueType.numeric(numeric.length() + COUNT_DIGITS, numeric.scales());
  }

  private static RelDataType inferType(String name, SqlOperatorBinding binding) {
    PostgresTypes types = (PostgresTypes) binding.getTypeFactory();
    RelDataType argument = binding.getOperandType(0);
    ValueType result = resultType(name, PostgresTypes.valueType(argument));
    boolean needsTwoRows =
        (name.startsWith("var") || name.startsWith("stddev")) && !name.endsWith("_pop");
    return types.createTypeWithNullability(
        types.relType(result),
        needsTwoRows || argument.isNullable() || binding.hasEmptyGroup() || binding.hasFilter());
  }
}
