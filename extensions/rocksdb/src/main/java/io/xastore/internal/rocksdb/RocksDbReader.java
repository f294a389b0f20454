package io.xastore.internal.rocksdb;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.Version;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDBException;

/** One RocksDB snapshot. */
final class RocksDbReader implements StorageEngine.Reader {
    private final Database database;
    private final Disk disk;
    private final Values values;
    private final ReadOptions reading;
    private final RocksDbCursor.Gaps gaps = new RocksDbCursor.Gaps();

    RocksDbReader(Database database, Disk disk, Values values) {
        this.database = database;
        this.disk = disk;
        this.values = values;
        this.reading = database.snapshot();
    }

    @Override
    public Version get(long tableId, Key key) {
        try (var use = database.use()) {
            return values.get(use.rocks(), reading, RocksDbEngine.keyOf(tableId, key));
        } catch (RocksDBException e) {
            throw Faults.of(disk, e);
        }
    }

    @Override
    public RowCursor scan(long tableId, KeyRange range, boolean descending) {
        byte[] to = range.to() == null
                ? RocksDbEngine.keyOf(tableId + 1, Key.LOWEST)
                : RocksDbEngine.keyOf(tableId, range.to());
        KeyRange stored = new KeyRange(new Key(RocksDbEngine.keyOf(tableId, range.from())), new Key(to));
        return new RocksDbCursor(new RocksDbCursor.Source(database, disk, values, reading, gaps), stored, descending);
    }

    @Override
    public void close() {
        database.release(reading);
    }
}
