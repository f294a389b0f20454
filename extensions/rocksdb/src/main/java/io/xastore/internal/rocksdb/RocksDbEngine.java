package io.xastore.internal.rocksdb;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.StorageEngine;
import java.io.IOException;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Checkpoint;
import org.rocksdb.FlushOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * All of a store's RocksDB tables in one column family, so that every flush is atomic. A key is the table's id and the
 * row's key; a value is the sequence that wrote it and the row's value.
 *
 * <p>RocksDB's own write-ahead log is off. After a crash it has some prefix of what it was given, at least up to the
 * last {@link #flush}, and the store's log brings it up to date.
 */
final class RocksDbEngine implements StorageEngine {
    private static final String COPY_PREFIX = RocksDbProvider.FOLDER + ".copy.";
    private static final int BATCH_BYTES = 1 << 20;

    private final Disk disk;
    private final Database database;
    private final WriteOptions unlogged = new WriteOptions().setDisableWAL(true);
    private Position position;
    private long bytesWritten;

    private interface Change {
        void apply(RocksDB rocks, WriteBatch batch) throws RocksDBException;
    }

    RocksDbEngine(Disk disk, @Nullable Position recorded, long memorySize) throws IOException {
        this.disk = disk;
        this.position = recorded == null ? new Position(UUID.randomUUID(), 0) : recorded;
        String folder = disk.pathOf(RocksDbProvider.FOLDER);
        if (recorded == null) {
            LocalDisk.createDirectory(Path.of(folder));
        } else if (!Files.exists(Path.of(folder, "CURRENT"))) {
            throw disk.damaged(RocksDbProvider.FOLDER + "/CURRENT", 0, "the file is missing");
        } else {
            // Read only, because opening to write deletes whatever a damaged manifest does not name.
            RocksDbProvider.inspect(disk, recorded, rocks -> {});
        }
        Folders.deleteAll(disk, COPY_PREFIX);
        try {
            database = new Database(folder, recorded == null, memorySize);
        } catch (RocksDBException e) {
            throw failure(disk, e);
        }
    }

    static StoreException failure(Disk disk, RocksDBException failure) {
        return failure.getStatus() != null && failure.getStatus().getCode() == org.rocksdb.Status.Code.Corruption
                ? RocksDbProvider.damaged(disk, failure)
                : ErrorCode.DISK_FAILED.exception(
                        "RocksDB failed. Check the disk. The cause: " + failure.getMessage(), failure);
    }

    static byte[] keyOf(long tableId, Key key) {
        return prefixed(tableId, key.bytes());
    }

    private static byte[] prefixed(long number, byte[] bytes) {
        return ByteBuffer.allocate(Long.BYTES + bytes.length)
                .putLong(number)
                .put(bytes)
                .array();
    }

    private void change(Change change) {
        RocksDB rocks = database.enter();
        try (WriteBatch batch = new WriteBatch()) {
            change.apply(rocks, batch);
            writeOut(rocks, batch);
        } catch (RocksDBException e) {
            throw failure(disk, e);
        } finally {
            database.exit();
        }
    }

    private void writeOut(RocksDB rocks, WriteBatch batch) throws RocksDBException {
        if (batch.count() > 0) {
            bytesWritten += batch.getDataSize();
            rocks.write(unlogged, batch);
            batch.clear();
        }
    }

    @Override
    public void write(long tableId, RowCursor rows) {
        change((rocks, batch) -> {
            for (Key key = rows.next(); key != null; key = rows.next()) {
                byte[] value = rows.version().value();
                if (value == null) {
                    batch.delete(keyOf(tableId, key));
                } else {
                    batch.put(keyOf(tableId, key), prefixed(rows.version().sequence(), value));
                }
                if (batch.getDataSize() >= BATCH_BYTES) {
                    writeOut(rocks, batch);
                }
            }
        });
    }

    @Override
    public void drop(long tableId) {
        change((rocks, batch) -> batch.deleteRange(keyOf(tableId, Key.LOWEST), keyOf(tableId + 1, Key.LOWEST)));
    }

    @Override
    public Reader snapshot() {
        return new RocksDbReader(database, disk);
    }

    /** RocksDB compacts by itself, on its own threads. */
    @Override
    public boolean compact() {
        return false;
    }

    @Override
    public byte[] flush(long sequence) {
        position = new Position(position.databaseId(), sequence);
        change((rocks, batch) -> {
            batch.put(Position.key(), position.encode());
            writeOut(rocks, batch);
            try (FlushOptions waiting = new FlushOptions().setWaitForFlush(true).setAllowWriteStall(true)) {
                rocks.flush(waiting);
            }
        });
        return position.encode();
    }

    @Override
    public void reclaim() {}

    /** Links the current files into a folder of their own, where compaction cannot take them away. */
    @Override
    public Copy beginCopy() {
        String folder = COPY_PREFIX + UUID.randomUUID();
        byte[] state = position.encode();
        change((rocks, batch) -> {
            try (Checkpoint links = Checkpoint.create(rocks)) {
                links.createCheckpoint(disk.pathOf(folder));
            }
        });
        return new Copy() {
            @Override
            public void writeTo(Disk target) throws IOException {
                Folders.copy(Path.of(disk.pathOf(folder)), Path.of(target.pathOf(RocksDbProvider.FOLDER)));
                new RocksDbProvider().verify(target, state, bytes -> {});
            }

            @Override
            public void close() throws IOException {
                Folders.deleteAll(disk, folder);
            }
        };
    }

    @Override
    public long bytesWritten() {
        return bytesWritten;
    }

    @Override
    public void close() {
        database.close();
        unlogged.close();
    }
}
