package io.xastore.internal.rocksdb;

import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Version;
import java.nio.ByteBuffer;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.WriteBatch;

/**
 * Passes values to and from RocksDB, where each stands behind the sequence that wrote it. If that has its top bit set, a deadline follows it.
 *
 * <p>Adding or removing that prefix takes a copy. Large values take it in one buffer outside the heap, which exists once
 * there has been such a value. A thread that finds the buffer busy does not wait, and uses the heap.
 */
final class Values {
    private static final int LARGE_BYTES = 1 << 18;
    private static final int MAX_KEY_BYTES = 1 << 16;
    private static final byte[] NOTHING = {};

    private final Lock lock = new ReentrantLock();

    /** Room for a key, and then for a value. Its contents are guarded by the lock. */
    private volatile ByteBuffer buffer = ByteBuffer.wrap(NOTHING);

    private volatile boolean mayGrow = true;

    void put(WriteBatch batch, byte[] key, Version version, byte[] value) throws RocksDBException {
        int size = (version.hasDeadline() ? 2 : 1) * Long.BYTES + value.length;
        if (key.length <= MAX_KEY_BYTES && borrow(size)) {
            try {
                batch.put(
                        keyPart(key), prefixed(valuePart(), version).put(value).flip());
            } finally {
                lock.unlock();
            }
        } else {
            batch.put(
                    key, prefixed(ByteBuffer.allocate(size), version).put(value).array());
        }
    }

    private static ByteBuffer prefixed(ByteBuffer stored, Version version) {
        return version.hasDeadline()
                ? stored.putLong(version.sequence() | Long.MIN_VALUE).putLong(version.deadline())
                : stored.putLong(version.sequence());
    }

    Version get(RocksDB rocks, ReadOptions reading, byte[] key) throws RocksDBException {
        if (hasBuffer() && key.length <= MAX_KEY_BYTES && lock.tryLock()) {
            try {
                ByteBuffer stored = valuePart();
                int size = rocks.get(reading, keyPart(key), stored);
                if (size <= stored.capacity()) {
                    return size == RocksDB.NOT_FOUND ? Version.ABSENT : decode(stored);
                }
            } finally {
                lock.unlock();
            }
        }
        byte[] stored = rocks.get(reading, key);
        return stored == null ? Version.ABSENT : decodeAndGrow(stored);
    }

    Version current(RocksIterator rows) {
        if (!hasBuffer() || !borrow(rows.value(NOTHING))) {
            return decodeAndGrow(rows.value());
        }
        try {
            ByteBuffer stored = valuePart();
            rows.value(stored);
            return decode(stored);
        } finally {
            lock.unlock();
        }
    }

    private Version decodeAndGrow(byte[] stored) {
        if (borrow(stored.length)) {
            lock.unlock();
        }
        return decode(ByteBuffer.wrap(stored));
    }

    private static Version decode(ByteBuffer stored) {
        long sequence = stored.getLong();
        long deadline = sequence < 0 ? stored.getLong() : Expiry.NO_DEADLINE;
        byte[] value = new byte[stored.remaining()];
        stored.get(value);
        return new Version(sequence & Long.MAX_VALUE, value, deadline, null);
    }

    private boolean hasBuffer() {
        return buffer.isDirect();
    }

    /** Takes the lock and returns true, if a value is large and the buffer is free and can hold it. */
    private boolean borrow(int size) {
        if (size < LARGE_BYTES || !lock.tryLock()) {
            return false;
        }
        if (buffer.capacity() - MAX_KEY_BYTES < size && mayGrow) {
            try {
                buffer = ByteBuffer.allocateDirect(Math.addExact(MAX_KEY_BYTES + size / 4, size));
            } catch (OutOfMemoryError | ArithmeticException e) {
                mayGrow = false;
            }
        }
        boolean fits = buffer.capacity() - MAX_KEY_BYTES >= size;
        if (!fits) {
            lock.unlock();
        }
        return fits;
    }

    private ByteBuffer keyPart(byte[] key) {
        return buffer.slice(0, key.length).put(0, key);
    }

    private ByteBuffer valuePart() {
        return buffer.slice(MAX_KEY_BYTES, buffer.capacity() - MAX_KEY_BYTES);
    }
}
