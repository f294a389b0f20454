package io.xastore.internal.bytes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads what {@link Encoder} wrote. Trusts nothing: a length is checked against the bytes that are left before anything
 * is allocated, and every fault is a {@link MalformedException}.
 */
public final class Decoder {
    private final ByteBuffer buffer;

    public Decoder(byte[] bytes) {
        this(ByteBuffer.wrap(bytes));
    }

    public Decoder(ByteBuffer buffer) {
        this.buffer = buffer;
    }

    public long number() {
        long number = 0;
        for (int shift = 0; shift < 63; shift += 7) {
            require(1);
            byte next = buffer.get();
            number |= (next & 0x7FL) << shift;
            if (next >= 0) {
                return number;
            }
        }
        throw new MalformedException("a number is too long");
    }

    public int number(int maximum) {
        long number = number();
        if (number > maximum) {
            throw new MalformedException("the number " + number + " is above " + maximum);
        }
        return (int) number;
    }

    public boolean flag() {
        return number(1) == 1;
    }

    public byte[] bytes() {
        return raw(number());
    }

    public byte @Nullable [] optionalBytes() {
        long lengthPlusOne = number();
        return lengthPlusOne == 0 ? null : raw(lengthPlusOne - 1);
    }

    public String text() {
        return new String(bytes(), UTF_8);
    }

    public UUID uuid() {
        require(16);
        return new UUID(buffer.getLong(), buffer.getLong());
    }

    /** Reads how many items follow. */
    public int count() {
        long count = number();
        require(count);
        return (int) count;
    }

    public void skip(long length) {
        require(length);
        buffer.position(buffer.position() + (int) length);
    }

    public int position() {
        return buffer.position();
    }

    /** Returns a decoder of its own for the same bytes. */
    public Decoder at(int position) {
        return new Decoder(buffer.duplicate().position(position));
    }

    public <T> List<T> list(Function<Decoder, T> reader) {
        int count = count();
        List<T> items = new ArrayList<>();
        while (items.size() < count) {
            items.add(reader.apply(this));
        }
        return items;
    }

    /** Checks that nothing is left over, and returns its argument. */
    public <T> T end(T decoded) {
        if (buffer.hasRemaining()) {
            throw new MalformedException(buffer.remaining() + " bytes are left over");
        }
        return decoded;
    }

    private byte[] raw(long length) {
        require(length);
        byte[] bytes = new byte[(int) length];
        buffer.get(bytes);
        return bytes;
    }

    private void require(long length) {
        if (length > buffer.remaining()) {
            throw new MalformedException("a field runs past the end");
        }
    }
}
