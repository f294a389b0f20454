package io.xastore.internal.binlog;

import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * One record in a segment. docs/formats.md has the layout.
 *
 * @param offset where it begins in its segment
 * @param durableOffset how much of the segment was already durable when this frame was written
 */
public record Frame(Kind kind, long offset, long durableOffset, long sequence, long timeMillis, ByteBuffer payload) {
    static final int HEADER_SIZE = 37;

    private static final int PAYLOAD_CHECKSUM = 4;
    private static final int KIND = 8;
    private static final int LENGTH = 9;
    private static final int DURABLE_OFFSET = 13;
    private static final int SEQUENCE = 21;
    private static final int TIME = 29;

    /** The two marks end a segment. They have no payload, and carry the next event's sequence without using it up. */
    public enum Kind {
        EVENT(1),
        /** The log goes on in the next segment, which therefore must exist. */
        CONTINUED(2),
        /** The store was closed here. */
        CLOSED(3);

        private final byte code;

        Kind(int code) {
            this.code = (byte) code;
        }

        private static @Nullable Kind of(byte code) {
            return switch (code) {
                case 1 -> EVENT;
                case 2 -> CONTINUED;
                case 3 -> CLOSED;
                default -> null;
            };
        }
    }

    /** Returns where the next frame begins. */
    public long end() {
        return offset + HEADER_SIZE + payload.limit();
    }

    /** What the writer of a frame knows besides its payload. */
    record Heading(Kind kind, long offset, long durableOffset, long sequence, long timeMillis) {
        /** Puts the frame's header into a buffer, which must have room. */
        void put(ByteBuffer buffer, Payload payload, long salt) {
            int start = buffer.position();
            buffer.putInt(0)
                    .putInt(payload.checksum())
                    .put(kind.code)
                    .putInt(payload.length())
                    .putLong(durableOffset)
                    .putLong(sequence)
                    .putLong(timeMillis);
            buffer.putInt(start, headerChecksum(buffer, start, offset, salt));
        }
    }

    /** Returns the length of the payload, or -1 if no sound header begins at this index. */
    static int payloadLength(ByteBuffer buffer, int start, long offset, long salt) {
        boolean sound = Kind.of(buffer.get(start + KIND)) != null
                && buffer.getInt(start) == headerChecksum(buffer, start, offset, salt);
        return sound ? buffer.getInt(start + LENGTH) : -1;
    }

    static long durableOffset(ByteBuffer buffer, int start) {
        return buffer.getLong(start + DURABLE_OFFSET);
    }

    static long sequence(ByteBuffer buffer, int start) {
        return buffer.getLong(start + SEQUENCE);
    }

    /** Returns the frame of a sound header and a payload, or null if they do not belong together. */
    static @Nullable Frame of(ByteBuffer buffer, int start, long offset, ByteBuffer payload) {
        Kind kind = Kind.of(buffer.get(start + KIND));
        if (kind == null || buffer.getInt(start + PAYLOAD_CHECKSUM) != payloadChecksum(payload)) {
            return null;
        }
        long sequence = sequence(buffer, start);
        return new Frame(kind, offset, durableOffset(buffer, start), sequence, buffer.getLong(start + TIME), payload);
    }

    private static int headerChecksum(ByteBuffer buffer, int start, long offset, long salt) {
        CRC32C checksum = new CRC32C();
        checksum.update(
                buffer.array(), buffer.arrayOffset() + start + PAYLOAD_CHECKSUM, HEADER_SIZE - PAYLOAD_CHECKSUM);
        return (int) checksum.getValue() ^ Long.hashCode(salt + offset);
    }

    private static int payloadChecksum(ByteBuffer payload) {
        CRC32C checksum = new CRC32C();
        checksum.update(payload.duplicate());
        return (int) checksum.getValue();
    }
}
