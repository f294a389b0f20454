package io.xastore;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;

/**
 * Writes the first part with each {@code 00} as {@code 00 FF}, then {@code 00 01}, then the second part as it is. The
 * separator sorts below anything that could continue the first part, so pairs sort part by part.
 */
record PairCodec<A, B>(Codec<A> first, Codec<B> second) implements Codec<Pair<A, B>> {
    private static final byte ESCAPED_ZERO = (byte) 0xFF;
    private static final byte SEPARATOR = 1;

    @Override
    public String typeName() {
        return "PAIR(" + first.typeName() + "," + second.typeName() + ")";
    }

    @Override
    public byte[] encode(Pair<A, B> pair) {
        ByteArrayOutputStream bytes =
                prefix(Arguments.required(pair, "A key or value").first());
        bytes.writeBytes(second.encode(pair.second()));
        return bytes.toByteArray();
    }

    /** Returns the bytes with which all pairs with this first part begin, and no others. */
    ByteArrayOutputStream prefix(A part) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        for (byte next : first.encode(part)) {
            bytes.write(next);
            if (next == 0) {
                bytes.write(ESCAPED_ZERO);
            }
        }
        bytes.write(0);
        bytes.write(SEPARATOR);
        return bytes;
    }

    @Override
    public Pair<A, B> decode(byte[] bytes) {
        ByteArrayOutputStream part = new ByteArrayOutputStream();
        int index = 0;
        while (index + 1 < bytes.length) {
            byte next = bytes[index++];
            if (next == 0 && bytes[index++] != ESCAPED_ZERO) {
                if (bytes[index - 1] != SEPARATOR) {
                    throw Arguments.undecodable(typeName());
                }
                byte[] rest = Arrays.copyOfRange(bytes, index, bytes.length);
                return new Pair<>(first.decode(part.toByteArray()), second.decode(rest));
            }
            part.write(next);
        }
        throw Arguments.undecodable(typeName());
    }
}
