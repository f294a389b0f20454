package io.xastore.internal.rocksdb;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.Version;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;

/** One RocksDB snapshot. */
final class RocksDbReader implements StorageEngine.Reader {
    private final Database database;
    private final Disk disk;
    private final Values values;
    private final ReadOptions reading;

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
        return new Cursor(RocksDbEngine.keyOf(tableId, range.from()), to, descending);
    }

    @Override
    public void close() {
        database.release(reading);
    }

    /** It keeps the database from closing until it is closed itself. */
    private final class Cursor implements RowCursor {
        private final Database.Use use = database.use();
        private final Slice from;
        private final Slice to;
        private final ReadOptions bounded;
        private final RocksIterator rows;
        private final boolean descending;
        private boolean started;
        private @Nullable Version version;

        Cursor(byte[] from, byte[] to, boolean descending) {
            this.from = new Slice(from);
            this.to = new Slice(to);
            this.bounded =
                    new ReadOptions(reading).setIterateLowerBound(this.from).setIterateUpperBound(this.to);
            this.rows = use.rocks().newIterator(bounded);
            this.descending = descending;
        }

        @Override
        public @Nullable Key next() {
            version = null;
            if (!started) {
                started = true;
                if (descending) {
                    rows.seekToLast();
                } else {
                    rows.seekToFirst();
                }
            } else if (rows.isValid() && descending) {
                rows.prev();
            } else if (rows.isValid()) {
                rows.next();
            }
            if (rows.isValid()) {
                byte[] stored = rows.key();
                return new Key(Arrays.copyOfRange(stored, Long.BYTES, stored.length));
            }
            try {
                rows.status();
                return null;
            } catch (RocksDBException e) {
                throw Faults.of(disk, e);
            }
        }

        @Override
        public Version version() {
            if (version == null) {
                version = values.current(rows);
            }
            return version;
        }

        @Override
        public void close() {
            rows.close();
            bounded.close();
            from.close();
            to.close();
            use.close();
        }
    }
}
