package io.xastore.internal.rocksdb;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.Version;
import io.xastore.internal.storage.gaps.EmptyRanges;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.Status;

/**
 * A scan of one RocksDB snapshot. It keeps the database from closing until it is closed itself.
 *
 * <p>RocksDB steps over removed rows one by one until a compaction drops them, so polling a drained queue would take milliseconds. It
 * is therefore told to give up after a few. A snapshot never changes, so each long run is crossed once, and then remembered.
 */
final class RocksDbCursor implements RowCursor {
    /** What all cursors of a snapshot share. */
    record Source(Database database, Disk disk, Values values, ReadOptions reading, Gaps gaps) {}

    /** The long runs of a snapshot, by RocksDB's keys. */
    static final class Gaps {
        private final Mutex mutex = new Mutex();
        private final EmptyRanges ranges = new EmptyRanges();
    }

    /** An iterator, with the native objects that must outlive it. */
    private record Bounded(Slice from, Slice to, ReadOptions options, RocksIterator rows) {
        void close() {
            rows.close();
            options.close();
            from.close();
            to.close();
        }
    }

    private static final int ANY_NUMBER = 0;

    private final Source source;
    private final Database.Use use;
    private final boolean descending;
    private KeyRange rest;
    private @Nullable Key passed;
    private @Nullable Bounded open;
    private boolean limited;
    private @Nullable Version version;

    /** @param range of RocksDB's keys, with both bounds */
    RocksDbCursor(Source source, KeyRange range, boolean descending) {
        this.source = source;
        this.use = source.database.use();
        this.rest = range;
        this.descending = descending;
    }

    @Override
    public @Nullable Key next() {
        version = null;
        try {
            RocksIterator rows = open != null && limited ? step(open.rows) : seek(EmptyRanges.LONG_RUN);
            while (rows != null && !rows.isValid() && hasGivenUp(rows)) {
                rows = jump() ? seek(EmptyRanges.LONG_RUN) : cross();
            }
            if (rows == null || !rows.isValid()) {
                rest = new KeyRange(rest.from(), rest.from());
                passed = null;
                limited = false;
                return null;
            }
            byte[] stored = rows.key();
            passed = new Key(stored);
            return new Key(Arrays.copyOfRange(stored, Long.BYTES, stored.length));
        } catch (RocksDBException e) {
            throw Faults.of(source.disk, e);
        }
    }

    private KeyRange rest() {
        if (passed != null) {
            rest = rest.beyond(passed, descending);
            passed = null;
        }
        return rest;
    }

    private RocksIterator step(RocksIterator rows) {
        if (descending) {
            rows.prev();
        } else {
            rows.next();
        }
        return rows;
    }

    /** Goes on with a new iterator, or returns null if nothing is left. */
    private @Nullable RocksIterator seek(int mostRemovals) {
        KeyRange range = rest();
        closeIterator();
        if (range.isEmpty()) {
            return null;
        }
        Slice from = new Slice(range.from().bytes());
        Slice to = new Slice(Objects.requireNonNull(range.to()).bytes());
        ReadOptions options = new ReadOptions(source.reading)
                .setIterateLowerBound(from)
                .setIterateUpperBound(to)
                .setMaxSkippableInternalKeys(mostRemovals);
        RocksIterator rows = use.rocks().newIterator(options);
        open = new Bounded(from, to, options, rows);
        limited = mostRemovals != ANY_NUMBER;
        if (descending) {
            rows.seekToLast();
        } else {
            rows.seekToFirst();
        }
        return rows;
    }

    private boolean hasGivenUp(RocksIterator rows) throws RocksDBException {
        try {
            rows.status();
            return false;
        } catch (RocksDBException e) {
            if (limited && e.getStatus() != null && e.getStatus().getCode() == Status.Code.Incomplete) {
                return true;
            }
            throw e;
        }
    }

    /** Returns whether the run is known. */
    private boolean jump() {
        KeyRange before = rest();
        try (var ignored = source.gaps.mutex.hold()) {
            rest = source.gaps.ranges.trim(before, descending, 0);
        }
        return !rest.equals(before);
    }

    private @Nullable RocksIterator cross() throws RocksDBException {
        RocksIterator rows = seek(ANY_NUMBER);
        if (rows != null) {
            rows.status();
            KeyRange run = rows.isValid() ? rest.before(new Key(rows.key()), descending) : rest;
            try (var ignored = source.gaps.mutex.hold()) {
                source.gaps.ranges.add(run, 0);
            }
        }
        return rows;
    }

    @Override
    public Version version() {
        if (version == null) {
            version = source.values.current(Objects.requireNonNull(open).rows);
        }
        return version;
    }

    private void closeIterator() {
        if (open != null) {
            open.close();
            open = null;
        }
    }

    @Override
    public void close() {
        closeIterator();
        use.close();
    }
}
