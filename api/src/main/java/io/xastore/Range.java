package io.xastore;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.Function;

/** Which keys a {@linkplain Table#scan scan} visits, and in which direction. Immutable. */
public final class Range<K> {
    private final Function<Codec<K>, byte[]> from;
    private final Function<Codec<K>, Optional<byte[]>> to;
    private final boolean descending;

    private Range(Function<Codec<K>, byte[]> from, Function<Codec<K>, Optional<byte[]>> to, boolean descending) {
        this.from = from;
        this.to = to;
        this.descending = descending;
    }

    /** Every key. */
    public static <K> Range<K> all() {
        return new Range<>(codec -> new byte[0], codec -> Optional.empty(), false);
    }

    /** The keys from the first bound up to, but without, the second. Empty unless the first is the lower. */
    public static <K> Range<K> between(K fromInclusive, K toExclusive) {
        return new Range<>(from(fromInclusive).from, before(toExclusive).to, false);
    }

    /** This key and all above it. */
    public static <K> Range<K> from(K inclusive) {
        Arguments.required(inclusive, "A bound of a range");
        return new Range<>(codec -> codec.encode(inclusive), codec -> Optional.empty(), false);
    }

    /** All keys above this one: the next page, given the last key of a page. */
    public static <K> Range<K> after(K exclusive) {
        Function<Codec<K>, byte[]> encoded = from(exclusive).from;
        return new Range<>(
                encoded.andThen(key -> Arrays.copyOf(key, key.length + 1)), codec -> Optional.empty(), false);
    }

    /** All keys below this one. */
    public static <K> Range<K> before(K exclusive) {
        return new Range<>(codec -> new byte[0], from(exclusive).from.andThen(Optional::of), false);
    }

    /** The keys that start with this text. */
    public static Range<String> prefix(String prefix) {
        return startingWith(from(prefix).from);
    }

    /** The keys that start with these bytes. */
    public static Range<byte[]> prefix(byte[] prefix) {
        return startingWith(from(prefix).from);
    }

    /** The {@linkplain Codec#pair pairs} whose first part equals this one. */
    public static <A, B> Range<Pair<A, B>> withFirst(A first) {
        Arguments.required(first, "The first part of a pair");
        return startingWith(codec -> {
            if (codec instanceof PairCodec<A, B> pairs) {
                return pairs.prefix(first).toByteArray();
            }
            throw Arguments.incorrectValue("Range.withFirst needs a table whose keys use Codec.pair.");
        });
    }

    private static <K> Range<K> startingWith(Function<Codec<K>, byte[]> prefix) {
        return new Range<>(prefix, prefix.andThen(Range::firstAbovePrefix), false);
    }

    private static Optional<byte[]> firstAbovePrefix(byte[] prefix) {
        for (int last = prefix.length - 1; last >= 0; last--) {
            if (prefix[last] != (byte) 0xFF) {
                byte[] above = Arrays.copyOf(prefix, last + 1);
                above[last]++;
                return Optional.of(above);
            }
        }
        return Optional.empty();
    }

    /** The same keys, highest first. */
    public Range<K> descending() {
        return new Range<>(from, to, true);
    }

    public boolean isDescending() {
        return descending;
    }

    /** Returns the lowest encoded key in this range. */
    public byte[] lowerBound(Codec<K> keys) {
        return from.apply(keys);
    }

    /** Returns the lowest encoded key above this range, or nothing if the range is open at the top. */
    public Optional<byte[]> upperBound(Codec<K> keys) {
        return to.apply(keys);
    }
}
