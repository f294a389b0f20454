package io.xastore.internal.rocksdb;

import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.storage.StorageEngine;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompressionType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBufferManager;

/** An open RocksDB with its native objects. Using one of those after closing would crash the JVM, so every use is guarded. */
final class Database implements AutoCloseable {
    static final int MAX_OPEN_FILES = 256;

    private final LRUCache cache;
    private final WriteBufferManager writeBuffers;
    private final BloomFilter filter = new BloomFilter(10);
    private final Options options;
    private final String path;
    private final ReadWriteLock guard = new ReentrantReadWriteLock();
    private final Set<ReadOptions> snapshots = ConcurrentHashMap.newKeySet();
    private RocksDB rocks;
    private volatile boolean writable;
    private boolean closed;

    /**
     * Opening to write takes room, so on a full disk an existing database opens only to read.
     *
     * @param memorySize of the one cache that pays for blocks, indexes, filters and write buffers
     */
    Database(String path, boolean create, long memorySize, Room room) throws RocksDBException {
        this.path = path;
        cache = new LRUCache(memorySize);
        writeBuffers = new WriteBufferManager(memorySize / 2, cache);
        options = new Options()
                .setCreateIfMissing(create)
                .setWriteBufferManager(writeBuffers)
                .setWriteBufferSize(memorySize / 4)
                .setMaxOpenFiles(MAX_OPEN_FILES)
                .setCompressionType(CompressionType.LZ4_COMPRESSION)
                .setBytesPerSync(1 << 20)
                .setAvoidFlushDuringShutdown(true)
                .setMaxManifestFileSize(16 << 20)
                .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
                .setMaxLogFileSize(1 << 20)
                .setKeepLogFileNum(2)
                .setTableFormatConfig(new BlockBasedTableConfig()
                        .setBlockCache(cache)
                        .setFilterPolicy(filter)
                        .setCacheIndexAndFilterBlocks(true));
        try {
            rocks = create || room.fits(0) ? open() : RocksDB.openReadOnly(options, path);
        } catch (RocksDBException e) {
            closeOptions();
            throw e;
        }
    }

    private RocksDB open() throws RocksDBException {
        try {
            RocksDB opened = RocksDB.open(options, path);
            writable = true;
            return opened;
        } catch (RocksDBException e) {
            if (options.createIfMissing() || !Faults.isLackOfRoom(e)) {
                throw e;
            }
            return RocksDB.openReadOnly(options, path);
        }
    }

    boolean isWritable() {
        return writable;
    }

    /** Opens again, to write. Nothing has been written so far, so each snapshot can go on as one of the new opening. */
    void makeWritable() throws RocksDBException, PostponedException {
        if (!awaitReaders()) {
            throw new PostponedException(new IOException("RocksDB cannot open for writing until a long read ends"));
        }
        try {
            if (closed) {
                throw StorageEngine.stoppedDuringRead(null);
            }
            RocksDB old = rocks;
            rocks = open();
            try (old) {
                for (ReadOptions reading : snapshots) {
                    old.releaseSnapshot(reading.snapshot());
                    reading.setSnapshot(rocks.getSnapshot());
                }
            }
        } finally {
            guard.writeLock().unlock();
        }
        if (!writable) {
            throw new PostponedException(new IOException("No space left on device: RocksDB cannot open for writing"));
        }
    }

    private boolean awaitReaders() {
        try {
            return guard.writeLock().tryLock(1, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        }
    }

    /** Keeps the database from closing, until the thread that began it closes this. */
    record Use(RocksDB rocks, Lock lock) implements AutoCloseable {
        @Override
        public void close() {
            lock.unlock();
        }
    }

    Use use() {
        Use use = useEvenIfClosed();
        if (closed) {
            use.close();
            throw StorageEngine.stoppedDuringRead(null);
        }
        return use;
    }

    private Use useEvenIfClosed() {
        guard.readLock().lock();
        return new Use(rocks, guard.readLock());
    }

    /** Returns the size of the rows that are only in memory. */
    static long unflushedBytes(RocksDB rocks) throws RocksDBException {
        return rocks.getLongProperty("rocksdb.cur-size-all-mem-tables");
    }

    /** Returns the names of the files that the next opening would need, or none once it is closed. */
    List<String> neededFiles() throws RocksDBException {
        try (var ignored = useEvenIfClosed()) {
            return closed
                    ? List.of()
                    : rocks.getLiveFiles(false).files.stream()
                            .map(name -> name.substring(1))
                            .filter(name -> !name.startsWith("OPTIONS-"))
                            .toList();
        }
    }

    /** Undoes one {@link RocksDB#disableFileDeletions}, unless closing already has. */
    void allowDeletions() throws RocksDBException {
        try (var ignored = useEvenIfClosed()) {
            if (!closed) {
                rocks.enableFileDeletions();
            }
        }
    }

    /** Returns the options with which to read the rows as they are now. */
    ReadOptions snapshot() {
        try (var ignored = use()) {
            ReadOptions reading = new ReadOptions().setSnapshot(rocks.getSnapshot());
            snapshots.add(reading);
            return reading;
        }
    }

    void release(ReadOptions reading) {
        try (var ignored = useEvenIfClosed()) {
            if (snapshots.remove(reading)) {
                rocks.releaseSnapshot(reading.snapshot());
                reading.close();
            }
        }
    }

    @Override
    public void close() {
        guard.writeLock().lock();
        try {
            closed = true;
            List.copyOf(snapshots).forEach(this::release);
            rocks.close();
            closeOptions();
        } finally {
            guard.writeLock().unlock();
        }
    }

    private void closeOptions() {
        options.close();
        filter.close();
        writeBuffers.close();
        cache.close();
    }
}
