package io.xastore;

import java.time.Instant;

/**
 * Turns keys or values into bytes and back. Keys sort by their bytes, unsigned, so equal keys must have equal bytes.
 * Implementations must be safe for use by many threads.
 */
public interface Codec<T> {
    /** Type {@code INT}, sorted by value. */
    Codec<Integer> INT = Scalars.integers();

    /** Type {@code BIGINT}, sorted by value. */
    Codec<Long> LONG = Scalars.longs();

    /** Type {@code TEXT}: UTF-8, sorted by code point. Unpaired surrogates are refused. */
    Codec<String> STRING = Scalars.strings();

    /** Type {@code BLOB}, sorted as unsigned bytes. */
    Codec<byte[]> BYTES = Scalars.bytes();

    /** Type {@code UUID}, sorted as its text. */
    Codec<java.util.UUID> UUID = Scalars.uuids();

    /** Type {@code TIMESTAMP}, to the nanosecond, sorted by time. */
    Codec<Instant> INSTANT = Scalars.instants();

    /** Type {@code PAIR(a,b)}, sorted by the first part and then the second. Pairs can be nested. */
    static <A, B> Codec<Pair<A, B>> pair(Codec<A> first, Codec<B> second) {
        return new PairCodec<>(Arguments.required(first, "A codec"), Arguments.required(second, "A codec"));
    }

    /**
     * Type {@code JSON}, through JSON-B, for values only. A value that would not come back as it is cannot be written,
     * and JSON that does not fit the class cannot be read. Cheap to call again for the same class.
     */
    static <T> Codec<T> json(Class<T> type) {
        try {
            return new JsonCodec<>(Arguments.required(type, "The class of a JSON codec"));
        } catch (NoClassDefFoundError e) {
            throw Arguments.noJsonBinding(e);
        }
    }

    /**
     * Returns the name under which the catalogue remembers this encoding, up to 255 characters. It must never change,
     * so do not derive it from a class name.
     */
    String typeName();

    byte[] encode(T value);

    T decode(byte[] bytes);
}
