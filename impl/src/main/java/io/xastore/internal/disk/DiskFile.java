package io.xastore.internal.disk;

import java.io.Closeable;
import java.io.IOException;

/** An open file on a {@link Disk}. Safe for use by many threads. */
public interface DiskFile extends Closeable {
    long size() throws IOException;

    /** Reads until the length is reached or the file ends, and returns how much it read. */
    int read(long position, byte[] bytes, int offset, int length) throws IOException;

    void write(long position, byte[] bytes, int offset, int length) throws IOException;

    void truncate(long size) throws IOException;

    /** Makes all writes durable. Never call it again after a failure: it may then succeed without writing. */
    void flush() throws IOException;
}
