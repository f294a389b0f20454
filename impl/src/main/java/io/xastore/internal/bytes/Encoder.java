package io.xastore.internal.bytes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collection;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Builds a byte array from numbers, byte strings and lists, for {@link Decoder} to read. */
public final class Encoder {
    private byte[] buffer;
    private int size;
    private final @Nullable Consumer<ByteBuffer> sink;

    public Encoder(int expectedSize) {
        this(expectedSize, null);
    }

    /** Makes an encoder that passes its bytes on whenever its buffer is full, instead of growing. */
    public Encoder(int bufferSize, @Nullable Consumer<ByteBuffer> sink) {
        this.buffer = new byte[bufferSize];
        this.sink = sink;
    }

    /** Writes a number that is not negative, seven bits to a byte, low bits first. */
    public Encoder number(long number) {
        makeRoom(10);
        long rest = number;
        while ((rest & ~0x7FL) != 0) {
            buffer[size++] = (byte) (rest | 0x80);
            rest >>>= 7;
        }
        buffer[size++] = (byte) rest;
        return this;
    }

    public Encoder flag(boolean flag) {
        return number(flag ? 1 : 0);
    }

    public Encoder bytes(byte[] bytes) {
        return number(bytes.length).raw(bytes);
    }

    /** Writes zero for null, or else the length plus one and the bytes. */
    public Encoder optionalBytes(byte @Nullable [] bytes) {
        return bytes == null ? number(0) : number(bytes.length + 1L).raw(bytes);
    }

    public Encoder text(String text) {
        return bytes(text.getBytes(UTF_8));
    }

    public Encoder uuid(UUID uuid) {
        return raw(ByteBuffer.allocate(16)
                .putLong(uuid.getMostSignificantBits())
                .putLong(uuid.getLeastSignificantBits())
                .array());
    }

    public <T> Encoder list(Collection<T> items, BiConsumer<T, Encoder> writer) {
        number(items.size());
        for (T item : items) {
            writer.accept(item, this);
        }
        return this;
    }

    /** Writes bytes without their length. */
    public Encoder raw(byte[] bytes) {
        if (sink != null && bytes.length > buffer.length) {
            drain();
            sink.accept(ByteBuffer.wrap(bytes));
            return this;
        }
        makeRoom(bytes.length);
        System.arraycopy(bytes, 0, buffer, size, bytes.length);
        size += bytes.length;
        return this;
    }

    /** Returns what was written, without copying it. */
    public ByteBuffer toBuffer() {
        return ByteBuffer.wrap(buffer, 0, size);
    }

    public byte[] toBytes() {
        return Arrays.copyOf(buffer, size);
    }

    /** Passes on what is buffered, if there is a sink. */
    public void drain() {
        if (sink != null) {
            sink.accept(toBuffer());
            size = 0;
        }
    }

    private void makeRoom(int length) {
        if (length > buffer.length - size) {
            drain();
        }
        if (length > buffer.length - size) {
            buffer = Arrays.copyOf(buffer, Math.addExact(size + size / 2 + 64, length));
        }
    }
}
