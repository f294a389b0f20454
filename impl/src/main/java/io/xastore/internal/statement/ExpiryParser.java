package io.xastore.internal.statement;

import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.ColumnTypes;
import io.xastore.internal.storage.Expiry;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.Instant;
import java.time.Period;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;

/** Parses what follows the word EXPIRES, and writes it back. */
final class ExpiryParser {
    private static final List<Map.Entry<String, ChronoUnit>> UNITS = List.of(
            Map.entry("MILLISECOND", ChronoUnit.MILLIS),
            Map.entry("SECOND", ChronoUnit.SECONDS),
            Map.entry("MINUTE", ChronoUnit.MINUTES),
            Map.entry("HOUR", ChronoUnit.HOURS),
            Map.entry("DAY", ChronoUnit.DAYS),
            Map.entry("WEEK", ChronoUnit.WEEKS));

    private final Tokens tokens;

    ExpiryParser(Tokens tokens) {
        this.tokens = tokens;
    }

    Expiry expiry() {
        if (tokens.accept("NEVER")) {
            return Expiry.NONE;
        } else if (tokens.accept("AT")) {
            return Expiry.at(Values.instantOf(tokens.value(), "EXPIRES AT"));
        }
        tokens.expect("AFTER");
        tokens.accept("INTERVAL");
        Object amount = tokens.value();
        if (amount instanceof Duration lifetime) {
            if (UNITS.stream().anyMatch(unit -> tokens.at(unit.getKey()))) {
                throw tokens.error(tokens.offset(), "a Duration takes no unit");
            }
            return Expiry.after(lifetime);
        } else if (amount instanceof Period) {
            throw ErrorCode.OUT_OF_RANGE.exception(
                    "A lifetime cannot be a Period. Give a Duration, or a number and a unit.");
        }
        BigDecimal number = Values.numberOf(amount, "EXPIRES AFTER");
        for (Map.Entry<String, ChronoUnit> unit : UNITS) {
            if (tokens.accept(unit.getKey())
                    || (tokens.at(unit.getKey() + "S") && tokens.accept(unit.getKey() + "S"))) {
                BigInteger millis = number.multiply(
                                BigDecimal.valueOf(unit.getValue().getDuration().toMillis()))
                        .setScale(0, RoundingMode.UP)
                        .toBigInteger();
                return Expiry.after(
                        Duration.ofMillis(millis.bitLength() < Long.SIZE ? millis.longValue() : Long.MAX_VALUE),
                        number.toPlainString() + " " + unit.getKey());
            }
        }
        throw tokens.unexpected();
    }

    /** Returns the clause for a write, with a space before it, or nothing. */
    static String write(Expiry expiry) {
        return switch (expiry.kind()) {
            case AFTER ->
                " EXPIRES AFTER "
                        + BigDecimal.valueOf(expiry.millis(), 3)
                                .stripTrailingZeros()
                                .toPlainString() + " SECOND";
            case AT -> " EXPIRES AT " + ColumnTypes.literal(Instant.ofEpochMilli(expiry.millis()));
            case NEVER, PASSED -> "";
        };
    }
}
