package io.xastore.internal.binlog;

import io.xastore.internal.bytes.Encoder;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.zip.CRC32C;

/**
 * The bytes of an event on their way into the log. Those of a large event are produced twice, for the checksum and then for the
 * file, so that the heap never holds a second copy of a transaction.
 */
public final class Payload {
    static final Payload EMPTY = of(ByteBuffer.allocate(0));

    private static final int PART_SIZE = 32 << 10;

    private final Consumer<Consumer<ByteBuffer>> parts;
    private int length;
    private final int checksum;

    private Payload(Consumer<Consumer<ByteBuffer>> parts) {
        this.parts = parts;
        CRC32C sum = new CRC32C();
        parts.accept(part -> {
            length = Math.addExact(length, part.remaining());
            sum.update(part);
        });
        this.checksum = (int) sum.getValue();
    }

    public static Payload of(ByteBuffer bytes) {
        return new Payload(sink -> sink.accept(bytes.duplicate()));
    }

    /** Takes an encoding that writes the same each time. */
    public static Payload streamed(Consumer<Encoder> encoding) {
        return new Payload(sink -> {
            Encoder out = new Encoder(PART_SIZE, sink);
            encoding.accept(out);
            out.drain();
        });
    }

    public int length() {
        return length;
    }

    public int checksum() {
        return checksum;
    }

    void writeTo(Consumer<ByteBuffer> sink) {
        parts.accept(sink);
    }
}
