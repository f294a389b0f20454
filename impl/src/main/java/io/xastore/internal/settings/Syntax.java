package io.xastore.internal.settings;

import java.math.BigDecimal;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** How the text of a setting becomes a number, and back. Letter case and spaces never matter. */
sealed interface Syntax {
    /** Returns the value, or nothing if the text is not one of those {@linkplain #expected expected}. */
    OptionalLong parse(String text);

    String format(long value);

    String expected();

    static Syntax isolation() {
        return new Choice(
                List.of(List.of("SERIALIZABLE"), List.of("REPEATABLE_READ")),
                "; weaker levels allow lost updates, which a distributed transaction cannot tolerate");
    }

    static Syntax onOrOff() {
        return new Choice(List.of(List.of("false", "off", "no", "0"), List.of("true", "on", "yes", "1")), "");
    }

    static Syntax oneOf(String... words) {
        return new Choice(Stream.of(words).map(List::of).toList(), "");
    }

    static Syntax size(String least, String most) {
        Map<String, Long> units = new HashMap<>(Map.of("", 1L, "b", 1L, "bytes", 1L));
        long factor = 1;
        for (String prefix : List.of("k", "m", "g", "t")) {
            factor *= 1024;
            for (String suffix : List.of("", "b", "ib")) {
                units.put(prefix + suffix, factor);
            }
        }
        Quantity any = new Quantity(units, 1, 0, Long.MAX_VALUE, "");
        return new Quantity(
                Map.copyOf(units),
                1,
                any.parse(least).orElseThrow(),
                any.parse(most).orElseThrow(),
                "a size from " + least + " to " + most + ", in bytes or with KB, MB or GB");
    }

    static Syntax duration(TimeUnit unit, long least) {
        Map<String, Long> units = new HashMap<>(Map.of("", unit.toMillis(1)));
        Map.of(
                        "ms millis milliseconds", TimeUnit.MILLISECONDS,
                        "s sec second seconds", TimeUnit.SECONDS,
                        "m min minute minutes", TimeUnit.MINUTES,
                        "h hour hours", TimeUnit.HOURS,
                        "d day days", TimeUnit.DAYS)
                .forEach((names, named) ->
                        List.of(names.split(" ")).forEach(name -> units.put(name, named.toMillis(1))));
        return new Quantity(
                Map.copyOf(units),
                unit.toMillis(1),
                least,
                Integer.MAX_VALUE,
                "a whole number of " + unit.name().toLowerCase(Locale.ROOT) + " from " + least + " to "
                        + Integer.MAX_VALUE + ", or a duration with ms, s, min, h or d");
    }

    static Syntax count(long least) {
        return new Quantity(
                Map.of("", 1L),
                1,
                least,
                Integer.MAX_VALUE,
                "a whole number from " + least + " to " + Integer.MAX_VALUE);
    }

    static Syntax memberName() {
        return new Text(
                text -> Optional.of(text.toLowerCase(Locale.ROOT)).filter(PeerAddress.NAME.asMatchPredicate()),
                "a name of up to 64 letters, digits, points, hyphens and underscores");
    }

    static Syntax address() {
        return new Text(
                text -> Optional.of(text.toLowerCase(Locale.ROOT).replace(" ", ""))
                        .filter(PeerAddress::isAddress),
                "host:port");
    }

    static Syntax peers() {
        return new Text(
                text -> PeerAddress.parseAll(text)
                        .map(peers -> peers.stream().map(PeerAddress::toString).collect(Collectors.joining(","))),
                "a list like a=host1:7401,b=host2:7401,r=host3:7401/replica, of up to " + PeerAddress.MAX_PEERS
                        + " different names and addresses");
    }

    static Syntax file() {
        return new Text(text -> Optional.of(text).filter(path -> path.indexOf(0) < 0), "the path of a PEM file");
    }

    /** Drops what people vary in a name: case, spaces, hyphens and underscores. */
    static String fold(String name) {
        return name.replaceAll("[\\s\\h\\uFEFF_-]", "").toLowerCase(Locale.ROOT);
    }

    /** Text, which a reader checks and brings into its usual form. */
    record Text(Function<String, Optional<String>> reader, String expected) implements Syntax {
        Optional<String> read(String text) {
            return reader.apply(text.replaceAll("^[\\s\\h\\uFEFF]+|[\\s\\h]+$", ""));
        }

        @Override
        public OptionalLong parse(String text) {
            return read(text).isPresent() ? OptionalLong.of(1) : OptionalLong.empty();
        }

        @Override
        public String format(long value) {
            return "";
        }
    }

    /** One of a few words. Each has its usual spelling first. */
    record Choice(List<List<String>> spellings, String remark) implements Syntax {
        @Override
        public OptionalLong parse(String text) {
            return IntStream.range(0, spellings.size())
                    .filter(index ->
                            spellings.get(index).stream().map(Syntax::fold).anyMatch(fold(text)::equals))
                    .asLongStream()
                    .findFirst();
        }

        @Override
        public String format(long value) {
            return spellings.get((int) value).get(0);
        }

        @Override
        public String expected() {
            return spellings.stream().map(words -> words.get(0)).collect(Collectors.joining(" or ")) + remark;
        }
    }

    /** A number with an optional unit, whose factor is divided by {@code base}. */
    record Quantity(Map<String, Long> units, long base, long least, long most, String expected) implements Syntax {
        // A point or comma before exactly three digits is left alone: 1.500 and 1,500 mean different things to
        // different people, unless more groups or a trailing ,000 settle it.
        private static final Pattern NUMBER = Pattern.compile(
                "\\+?(\\d{1,19}(?:\\.(?!\\d{3}(?!\\d))\\d{1,6})?|\\d{1,3}(?:(?:,\\d{3}){2,5}|,000))([a-z]*)");

        @Override
        public OptionalLong parse(String text) {
            Matcher matcher =
                    NUMBER.matcher(text.replaceAll("[\\s\\h\\uFEFF_]", "").toLowerCase(Locale.ROOT));
            Long factor = matcher.matches() ? units.get(matcher.group(2)) : null;
            if (factor == null) {
                return OptionalLong.empty();
            }
            BigDecimal[] quotientAndRest = new BigDecimal(matcher.group(1).replace(",", ""))
                    .multiply(BigDecimal.valueOf(factor))
                    .divideAndRemainder(BigDecimal.valueOf(base));
            BigDecimal value = quotientAndRest[0];
            boolean whole = quotientAndRest[1].signum() == 0 || (base == 1 && factor > 1);
            boolean inBounds =
                    value.compareTo(BigDecimal.valueOf(least)) >= 0 && value.compareTo(BigDecimal.valueOf(most)) <= 0;
            return whole && inBounds ? OptionalLong.of(value.longValue()) : OptionalLong.empty();
        }

        @Override
        public String format(long value) {
            return Long.toString(value);
        }
    }
}
