package io.xastore.internal.storage.mvstore;

import io.xastore.internal.storage.Version;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;
import org.h2.mvstore.DataUtils;
import org.h2.mvstore.WriteBuffer;
import org.h2.mvstore.type.BasicDataType;

/** How keys and versions are written in MVStore's pages, and how much heap they take there. */
final class RowTypes {
    private static final int ARRAY_OVERHEAD = 24;
    private static final int VERSION_OVERHEAD = 40;

    private RowTypes() {}

    private static byte[] readBytes(ByteBuffer buffer) {
        byte[] bytes = new byte[DataUtils.readVarInt(buffer)];
        buffer.get(bytes);
        return bytes;
    }

    /** Sizes are cheap to get, and MVStore's sampling would let a few large rows overrun the cache. */
    private abstract static class Measured<T> extends BasicDataType<T> {
        @Override
        public boolean isMemoryEstimationAllowed() {
            return false;
        }
    }

    static final class Keys extends Measured<byte[]> {
        @Override
        public int compare(byte[] one, byte[] other) {
            return Arrays.compareUnsigned(one, other);
        }

        @Override
        public int getMemory(byte[] key) {
            return ARRAY_OVERHEAD + key.length;
        }

        @Override
        public void write(WriteBuffer buffer, byte[] key) {
            buffer.putVarInt(key.length).put(key);
        }

        @Override
        public byte[] read(ByteBuffer buffer) {
            return readBytes(buffer);
        }

        @Override
        public byte[][] createStorage(int size) {
            return new byte[size][];
        }
    }

    /** A deadline stands first, behind a zero, which is no event's sequence. */
    static final class Versions extends Measured<Version> {
        private final Runnable onDeadline;

        Versions(Runnable onDeadline) {
            this.onDeadline = onDeadline;
        }

        @Override
        public int getMemory(Version version) {
            return VERSION_OVERHEAD + ARRAY_OVERHEAD + Objects.requireNonNull(version.value()).length;
        }

        @Override
        public void write(WriteBuffer buffer, Version version) {
            byte[] value = Objects.requireNonNull(version.value());
            if (version.hasDeadline()) {
                onDeadline.run();
                buffer.putVarLong(0).putVarLong(version.deadline());
            }
            buffer.putVarLong(version.sequence()).putVarInt(value.length).put(value);
        }

        @Override
        public Version read(ByteBuffer buffer) {
            long first = DataUtils.readVarLong(buffer);
            if (first != 0) {
                return new Version(first, readBytes(buffer), null);
            }
            long deadline = DataUtils.readVarLong(buffer);
            return new Version(DataUtils.readVarLong(buffer), readBytes(buffer), deadline, null);
        }

        @Override
        public Version[] createStorage(int size) {
            return new Version[size];
        }
    }
}
