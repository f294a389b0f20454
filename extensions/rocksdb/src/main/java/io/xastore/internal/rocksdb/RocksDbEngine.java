package io.xastore.internal.rocksdb;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.Version;
import java.io.IOException;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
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
    private static final int BATCH_BYTES = 1 << 20;

    private final Disk disk;
    private final Room room;
    private final Database database;
    private final Pins pins;
    private final Tidier tidier;
    private final Values values = new Values();
    private final WriteOptions unlogged = new WriteOptions().setDisableWAL(true);
    private Position position;
    private long bytesWritten;

    private interface Change {
        void apply(RocksDB rocks, WriteBatch batch) throws RocksDBException, PostponedException;
    }

    RocksDbEngine(Disk disk, @Nullable Position recorded, long memorySize, Room room, Duration tidyingPatience)
            throws IOException {
        this.disk = disk;
        this.room = room;
        this.position = recorded == null ? new Position(UUID.randomUUID(), 0) : recorded;
        if (recorded == null) {
            room.require(0);
            LocalDisk.createDirectory(Folders.of(disk));
        } else {
            // Read only, because opening to write deletes whatever a damaged manifest does not name.
            RocksDbProvider.inspect(disk, recorded, rocks -> {});
        }
        try {
            Folders.deleteScratchFiles(Folders.of(disk));
            database = new Database(Folders.of(disk).toString(), recorded == null, memorySize, room);
        } catch (IOException e) {
            throw Faults.diskFailed(e.toString(), e);
        } catch (RocksDBException e) {
            if (recorded == null && Faults.isLackOfRoom(e)) {
                throw new PostponedException(e);
            }
            throw Faults.of(disk, e);
        }
        pins = new Pins(disk, database);
        tidier = new Tidier(database, room, tidyingPatience);
    }

    static byte[] keyOf(long tableId, Key key) {
        return ByteBuffer.allocate(Long.BYTES + key.length())
                .putLong(tableId)
                .put(key.bytes())
                .array();
    }

    private void requireWritable() throws PostponedException {
        if (!database.isWritable()) {
            room.require(0);
            try {
                database.makeWritable();
            } catch (RocksDBException e) {
                throw Faults.of(disk, e);
            }
        }
    }

    private void change(Change change) throws PostponedException {
        requireWritable();
        try (var use = database.use();
                WriteBatch batch = new WriteBatch()) {
            change.apply(use.rocks(), batch);
            writeOut(use.rocks(), batch);
        } catch (RocksDBException e) {
            // Something else may fill the disk after we have looked.
            if (Faults.isLackOfRoom(e)) {
                throw new PostponedException(e);
            }
            throw Faults.of(disk, e);
        }
    }

    private void writeOut(RocksDB rocks, WriteBatch batch) throws RocksDBException, PostponedException {
        if (batch.count() > 0) {
            room.require(Database.unflushedBytes(rocks) + batch.getDataSize());
            rocks.write(unlogged, batch);
            bytesWritten += batch.getDataSize();
            batch.clear();
        }
    }

    @Override
    public void write(long tableId, RowCursor rows) throws PostponedException {
        change((rocks, batch) -> {
            for (Key key = rows.next(); key != null; key = rows.next()) {
                Version version = rows.version();
                byte[] value = version.value();
                if (value == null) {
                    batch.delete(keyOf(tableId, key));
                } else {
                    values.put(batch, keyOf(tableId, key), version, value);
                }
                if (batch.getDataSize() >= BATCH_BYTES) {
                    writeOut(rocks, batch);
                }
            }
        });
    }

    @Override
    public void drop(long tableId) throws PostponedException {
        change((rocks, batch) -> batch.deleteRange(keyOf(tableId, Key.LOWEST), keyOf(tableId + 1, Key.LOWEST)));
    }

    @Override
    public Reader snapshot() {
        return new RocksDbReader(database, disk, values);
    }

    /** RocksDB compacts by itself, on its own threads. */
    @Override
    public boolean compact() {
        return false;
    }

    @Override
    public byte[] flush(long sequence) throws PostponedException {
        Position next = new Position(position.databaseId(), sequence);
        change((rocks, batch) -> {
            batch.put(Position.key(), next.encode());
            writeOut(rocks, batch);
            try (FlushOptions waiting = new FlushOptions().setWaitForFlush(true).setAllowWriteStall(true)) {
                rocks.flush(waiting);
            }
        });
        position = next;
        return position.encode();
    }

    @Override
    public void reclaim() throws PostponedException {
        pins.sweep();
    }

    @Override
    public boolean isUntidy() {
        return tidier.isUntidy();
    }

    @Override
    public void tidy() {
        tidier.tidy();
    }

    @Override
    public void checkFiles() throws IOException {
        try {
            List<String> needed = database.neededFiles();
            Set<String> present = Set.copyOf(new LocalDisk(Folders.of(disk)).list());
            List<String> absent =
                    needed.stream().filter(name -> !present.contains(name)).toList();
            // A compaction may have replaced them meanwhile, and a listing may miss a file that is being renamed.
            Set<String> stillNeeded = absent.isEmpty() ? Set.of() : Set.copyOf(database.neededFiles());
            for (String name : absent) {
                if (Files.notExists(Folders.of(disk).resolve(name)) && stillNeeded.contains(name)) {
                    throw disk.damaged(
                            RocksDbProvider.FOLDER + "/" + name, 0, "the file was deleted while the store was open");
                }
            }
        } catch (RocksDBException e) {
            throw Faults.of(disk, e);
        }
    }

    @Override
    public Copy beginCopy() {
        return pins.pin(position.encode());
    }

    @Override
    public long bytesWritten() {
        return bytesWritten;
    }

    @Override
    public void close() {
        tidier.close();
        database.close();
        unlogged.close();
    }
}
