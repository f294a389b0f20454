package io.xastore;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Arrays;
import java.util.UUID;
import java.util.function.Function;

/** The built-in codecs for single values. Signed numbers have their sign bit flipped, so that bytes sort by value. */
final class Scalars {
    private static final int ANY_LENGTH = -1;
    private static final char REPLACEMENT_CHARACTER = 0xFFFD;

    private Scalars() {}

    static Codec<Integer> integers() {
        return new Scalar<>(
                "INT",
                4,
                value ->
                        ByteBuffer.allocate(4).putInt(value ^ Integer.MIN_VALUE).array(),
                bytes -> ByteBuffer.wrap(bytes).getInt() ^ Integer.MIN_VALUE);
    }

    static Codec<Long> longs() {
        return new Scalar<>(
                "BIGINT",
                8,
                value -> ByteBuffer.allocate(8).putLong(value ^ Long.MIN_VALUE).array(),
                bytes -> ByteBuffer.wrap(bytes).getLong() ^ Long.MIN_VALUE);
    }

    static Codec<String> strings() {
        return new Scalar<>("TEXT", ANY_LENGTH, Scalars::utf8, Scalars::text);
    }

    static Codec<byte[]> bytes() {
        return new Scalar<>("BLOB", ANY_LENGTH, byte[]::clone, byte[]::clone);
    }

    static Codec<UUID> uuids() {
        return new Scalar<>(
                "UUID",
                16,
                value -> ByteBuffer.allocate(16)
                        .putLong(value.getMostSignificantBits())
                        .putLong(value.getLeastSignificantBits())
                        .array(),
                bytes -> {
                    ByteBuffer buffer = ByteBuffer.wrap(bytes);
                    return new UUID(buffer.getLong(), buffer.getLong());
                });
    }

    static Codec<Instant> instants() {
        return new Scalar<>(
                "TIMESTAMP",
                12,
                value -> ByteBuffer.allocate(12)
                        .putLong(value.getEpochSecond() ^ Long.MIN_VALUE)
                        .putInt(value.getNano())
                        .array(),
                Scalars::instant);
    }

    private static Instant instant(byte[] bytes) {
        ByteBuffer buffer = ByteBuffer.wrap(bytes);
        long seconds = buffer.getLong() ^ Long.MIN_VALUE;
        int nanos = buffer.getInt();
        if (seconds < Instant.MIN.getEpochSecond()
                || seconds > Instant.MAX.getEpochSecond()
                || nanos < 0
                || nanos > Instant.MAX.getNano()) {
            throw Arguments.undecodable("TIMESTAMP");
        }
        return Instant.ofEpochSecond(seconds, nanos);
    }

    /** Invalid UTF-8 is decoded as the replacement character, so only text with that character needs a second look. */
    private static String text(byte[] bytes) {
        String text = new String(bytes, UTF_8);
        if (text.indexOf(REPLACEMENT_CHARACTER) >= 0 && !Arrays.equals(text.getBytes(UTF_8), bytes)) {
            throw Arguments.undecodable("UTF-8 text");
        }
        return text;
    }

    /** {@link String#getBytes} alone would store an unpaired surrogate as a question mark. */
    private static byte[] utf8(String text) {
        int index = 0;
        while (index < text.length()) {
            int codePoint = text.codePointAt(index);
            if (codePoint >= Character.MIN_SURROGATE && codePoint <= Character.MAX_SURROGATE) {
                throw Arguments.incorrectValue("The text has an unpaired surrogate at index " + index
                        + ", which UTF-8 cannot hold. Do not cut text inside a character, or store it as BYTES.");
            }
            index += Character.charCount(codePoint);
        }
        return text.getBytes(UTF_8);
    }

    private record Scalar<T>(String typeName, int length, Function<T, byte[]> encoder, Function<byte[], T> decoder)
            implements Codec<T> {
        @Override
        public byte[] encode(T value) {
            return encoder.apply(Arguments.required(value, "A key or value"));
        }

        @Override
        public T decode(byte[] bytes) {
            if (length != ANY_LENGTH && bytes.length != length) {
                throw Arguments.incorrectValue(typeName + " takes " + length + " bytes, not " + bytes.length
                        + ". Decode them with the codec that wrote them.");
            }
            return decoder.apply(bytes);
        }

        @Override
        public String toString() {
            return typeName;
        }
    }
}
