package io.xastore.internal.statement;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.xastore.Codec;
import io.xastore.Pair;
import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.statement.text.JsonSyntax;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.ColumnTypes;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.TemporalAccessor;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Turns literals and parameters into what a column stores. Nothing is rounded, cut or guessed. */
public final class Values {
    private static final Pattern NUMBER = Pattern.compile("[+-]?[0-9]{1,65}(\\.[0-9]{0,65})?");
    private static final Pattern UUID_TEXT = Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

    private Values() {}

    static byte[] encode(Column column, @Nullable Object value) {
        String place = "column " + Literals.text(column.name());
        return encode(column.type(), ErrorCode.required(value, "The value of " + place), place);
    }

    private static byte[] encode(String type, Object value, String place) {
        List<String> parts = ColumnTypes.partsOf(type);
        if (!parts.isEmpty()) {
            if (!(value instanceof Pair<?, ?> pair)) {
                throw incorrect(place, "a pair, such as (1, 'a')");
            }
            Pair<byte[], byte[]> encoded =
                    Pair.of(encode(parts.get(0), pair.first(), place), encode(parts.get(1), pair.second(), place));
            return Codec.pair(Codec.BYTES, Codec.BYTES).encode(encoded);
        }
        if (value instanceof byte[] bytes && ColumnTypes.codecOf(type) == Codec.BYTES) {
            return bytes.clone();
        }
        return switch (type) {
            case "INT" -> Codec.INT.encode((int) wholeNumberOf(value, Integer.SIZE, place));
            case "BIGINT" -> Codec.LONG.encode(wholeNumberOf(value, Long.SIZE, place));
            case "TEXT" -> Codec.STRING.encode(textOf(value, place));
            case "JSON" -> Codec.STRING.encode(JsonSyntax.check(textOf(value, place), place));
            case "UUID" -> Codec.UUID.encode(uuidOf(value, place));
            case "TIMESTAMP" -> Codec.INSTANT.encode(instantOf(value, place));
            case "BLOB" -> Codec.STRING.encode(textOf(value, place));
            default -> throw incorrect(place, "the bytes that the application's codec writes, as X'...'");
        };
    }

    static BigDecimal numberOf(@Nullable Object value, String place) {
        ErrorCode.required(value, "The value for " + place);
        if (value instanceof Long || value instanceof Integer) {
            return BigDecimal.valueOf(((Number) value).longValue());
        }
        String text = value instanceof Number || value instanceof String
                ? value.toString().strip()
                : "";
        if (!NUMBER.matcher(text).matches()) {
            throw incorrect(place, "a number");
        }
        return new BigDecimal(text);
    }

    static boolean isWhole(BigDecimal number) {
        return number.stripTrailingZeros().scale() <= 0;
    }

    private static long wholeNumberOf(Object value, int bits, String place) {
        BigDecimal number = numberOf(value, place);
        if (!isWhole(number)) {
            throw incorrect(place, "a whole number");
        } else if (number.toBigInteger().bitLength() >= bits) {
            throw ErrorCode.OUT_OF_RANGE.exception(
                    "Out of range value for " + place + ", which holds signed numbers of " + bits + " bits.");
        }
        return number.longValue();
    }

    static String textOf(Object value, String place) {
        if (value instanceof byte[] bytes) {
            try {
                return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
            } catch (CharacterCodingException e) {
                throw incorrect(place, "text, or bytes that are UTF-8");
            }
        } else if (value instanceof BigDecimal number && Math.abs(number.scale()) <= 100) {
            return number.toPlainString();
        } else if (value instanceof CharSequence
                || value instanceof Number
                || value instanceof Character
                || value instanceof UUID) {
            return value.toString();
        }
        throw incorrect(place, "text, not a " + value.getClass().getSimpleName());
    }

    private static UUID uuidOf(Object value, String place) {
        String text = textOf(value, place).strip();
        if (!UUID_TEXT.matcher(text).matches()) {
            throw incorrect(place, "a UUID, such as '123e4567-e89b-12d3-a456-426614174000'");
        }
        return UUID.fromString(text);
    }

    /** Reads a date, or a date and time, which is in UTC unless it has an offset. */
    public static Instant instantOf(@Nullable Object value, String place) {
        if (value instanceof Instant instant) {
            return instant;
        } else if (value instanceof java.util.Date) {
            // Its text is in the machine's time zone, and does not say so.
            throw incorrect(place, "an Instant, not a " + value.getClass().getName());
        }
        String text = ErrorCode.required(value, "The time for " + place)
                .toString()
                .strip()
                .replaceFirst(" +", "T")
                .replace(" ", "");
        try {
            if (text.matches(".*:\\d\\d:[\\d.]+Z")) {
                // The form in which instants are written, which alone covers their whole range.
                return Instant.parse(text);
            }
            TemporalAccessor time = DateTimeFormatter.ISO_DATE_TIME.parseBest(
                    text.matches(".*[Tt].*") ? text : text + "T00:00", Instant::from, LocalDateTime::from);
            return time instanceof LocalDateTime local ? local.toInstant(ZoneOffset.UTC) : (Instant) time;
        } catch (DateTimeException e) {
            throw incorrect(place, "a time in UTC, such as '2026-01-31 23:59:00', or with an offset such as +01:00");
        }
    }

    private static StoreException incorrect(String place, String expected) {
        return ErrorCode.INCORRECT_VALUE.exception("Incorrect value for " + place + ". Give " + expected + ".");
    }
}
