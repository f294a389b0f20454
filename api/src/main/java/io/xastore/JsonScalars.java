package io.xastore;

import java.math.BigDecimal;
import java.net.URI;
import java.net.URL;
import java.time.ZoneId;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalAmount;
import java.util.Calendar;
import java.util.Date;
import java.util.List;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.TimeZone;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Which JSON strings, numbers and booleans a Java type holds unchanged. A conversion that loses nothing is allowed. */
final class JsonScalars {
    private static final List<Class<?>> SCALARS = List.of(
            String.class,
            Number.class,
            Boolean.class,
            Character.class,
            Enum.class,
            OptionalInt.class,
            OptionalLong.class,
            OptionalDouble.class,
            TemporalAccessor.class,
            TemporalAmount.class,
            Date.class,
            Calendar.class,
            ZoneId.class,
            TimeZone.class,
            UUID.class,
            URI.class,
            URL.class);

    private JsonScalars() {}

    static boolean isScalar(Class<?> type) {
        return type.isPrimitive() || SCALARS.stream().anyMatch(scalar -> scalar.isAssignableFrom(type));
    }

    /** Types that JSON-B parses strictly, such as dates and enums, are left to it. */
    static boolean fits(Object json, Class<?> type) {
        return switch (type.getName()) {
            case "byte", "java.lang.Byte" -> isWhole(json, Byte.MIN_VALUE, Byte.MAX_VALUE);
            case "short", "java.lang.Short" -> isWhole(json, Short.MIN_VALUE, Short.MAX_VALUE);
            case "int", "java.lang.Integer", "java.util.OptionalInt" ->
                isWhole(json, Integer.MIN_VALUE, Integer.MAX_VALUE);
            case "long", "java.lang.Long", "java.util.OptionalLong" -> isWhole(json, Long.MIN_VALUE, Long.MAX_VALUE);
            case "float", "java.lang.Float" -> isFloating(json, Float::valueOf);
            case "double", "java.lang.Double", "java.util.OptionalDouble" -> isFloating(json, Double::valueOf);
            case "boolean", "java.lang.Boolean" ->
                "true".equalsIgnoreCase(json.toString()) || "false".equalsIgnoreCase(json.toString());
            case "char", "java.lang.Character" -> json.toString().length() == 1;
            default -> true;
        };
    }

    private static boolean isWhole(Object json, long min, long max) {
        BigDecimal number = decimal(json);
        try {
            return number != null && number.longValueExact() >= min && number.longValueExact() <= max;
        } catch (ArithmeticException e) {
            return false;
        }
    }

    /** A binary fraction is rarely exact, so it is enough that it agrees with all the digits that were stored. */
    private static boolean isFloating(Object json, Function<String, Number> parse) {
        BigDecimal number = decimal(json);
        if (number == null) {
            return List.of("NaN", "Infinity", "-Infinity", "POSITIVE_INFINITY", "NEGATIVE_INFINITY")
                    .contains(json);
        }
        Number nearest = parse.apply(json.toString());
        if (nearest.doubleValue() == 0 || Double.isInfinite(nearest.doubleValue())) {
            return number.signum() == 0;
        }
        return new BigDecimal(nearest.toString()).compareTo(number) == 0
                || new BigDecimal(nearest.doubleValue()).subtract(number).abs().compareTo(number.ulp()) < 0;
    }

    static @Nullable BigDecimal decimal(Object value) {
        try {
            return value instanceof BigDecimal decimal ? decimal : new BigDecimal(value.toString());
        } catch (NumberFormatException e) {
            return null;
        }
    }
}
