package io.xastore.internal.disk;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;

/** An open file on a {@link Disk}. Safe for use by many threads. */
public interface DiskFile extends Closeable {
    long size() throws IOException;

    /** Reads until the length is reached or the file ends, and returns how much it read. */
    int read(long position, byte[] bytes, int offset, int length) throws IOException;

    /**
     * Returns bytes that the file has and that will not change, outside the heap if the disk can do that. They stay readable after
     * the file is closed or deleted.
     */
    default ByteBuffer view(long position, int length) throws IOException {
        byte[] bytes = new byte[length];
        return ByteBuffer.wrap(bytes, 0, read(position, bytes, 0, length)).slice();
    }

    void write(long position, byte[] bytes, int offset, int length) throws IOException;

    void truncate(long size) throws IOException;

    /** Makes all writes durable. Never call it again after a failure: it may then succeed without writing. */
    void flush() throws IOException;
}
