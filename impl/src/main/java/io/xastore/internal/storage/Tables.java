package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.gaps.TableGaps;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The catalogue and the committed rows of all tables.
 *
 * <p>A commit only puts its rows in a write buffer. A checkpoint freezes that buffer and stores it in the engines, in
 * key order, while commits go on in a new one. Writing straight to the engines was rejected: it would put tree copying
 * and page reads on the commit path, and could not give one snapshot over several engines.
 *
 * <p>Changes come in log order, one at a time. Reads take no lock.
 */
public final class Tables {

    private static final int MOST_WITH_GAPS = 64;

    private final Mutex mutex = new Mutex();
    private final Engines engines;
    private final Views views;
    private final Deadlines deadlines;

    /** By id, for the tables in which scans have met long runs of removals. Written under the mutex. */
    private final Map<Long, TableGaps> gaps = new ConcurrentHashMap<>();

    private volatile Map<String, TableDefinition> catalogue;

    /** The last event that changed rows and is wholly visible. */
    private volatile long sequence;

    // Guarded by the mutex.
    private long newestSnapshot;
    private List<TableDefinition> dropped = new ArrayList<>();

    /** What a checkpoint has to store. */
    public static final class Frozen {
        private WriteBuffer buffer;
        private final List<TableDefinition> tables;
        private final List<TableDefinition> dropped;
        private final List<Long> indexed;

        private Frozen(
                WriteBuffer buffer, List<TableDefinition> tables, List<TableDefinition> dropped, List<Long> indexed) {
            this.indexed = indexed;
            this.buffer = buffer;
            this.tables = tables;
            this.dropped = dropped;
        }

        public List<TableDefinition> tables() {
            return tables;
        }

        /** Returns the ids of the tables that have an index of deadlines. */
        public List<Long> indexed() {
            return indexed;
        }
    }

    public Tables(Engines engines, List<TableDefinition> tables, List<Long> indexed, long sequence, Settings settings)
            throws IOException {
        this.deadlines = new Deadlines(indexed);
        this.engines = engines;
        this.sequence = sequence;
        Map<String, TableDefinition> byName = new HashMap<>();
        tables.forEach(table -> byName.put(table.name(), table));
        this.catalogue = Collections.unmodifiableMap(byName);
        this.views = new Views(new Layers(new WriteBuffer(sequence), null, engines.snapshot()), settings);
    }

    /** Returns the tables by name. The map never changes. */
    public Map<String, TableDefinition> catalogue() {
        return catalogue;
    }

    public Deadlines deadlines() {
        return deadlines;
    }

    public TableDefinition require(String name) {
        TableDefinition table = catalogue.get(name);
        if (table == null) {
            throw ErrorCode.NO_SUCH_TABLE.exception("Table " + Literals.text(name)
                    + " does not exist. Check the name and its letter case, or create it.");
        }
        return table;
    }

    /** Makes a commit visible, and returns about how much memory that took besides the bytes of its rows. */
    public long apply(long eventSequence, long timeMillis, List<TableWrites> writes) {
        try (var ignored = mutex.hold()) {
            WriteBuffer buffer = views.current().layers().active();
            long overhead = 0;
            for (TableWrites table : writes) {
                if (!table.involvesDeadlines()) {
                    overhead += put(buffer, table, eventSequence);
                    continue;
                }
                for (TableWrites resolved : deadlines.resolve(table, eventSequence, timeMillis)) {
                    overhead += put(buffer, resolved, eventSequence);
                    if (resolved.table().id() != table.table().id()) {
                        // The log has none of the index's bytes.
                        overhead +=
                                resolved.rows().stream().mapToLong(Row::size).sum();
                    }
                }
            }
            sequence = eventSequence;
            return overhead;
        }
    }

    private long put(WriteBuffer buffer, TableWrites writes, long eventSequence) {
        long overhead = buffer.put(writes, eventSequence, newestSnapshot);
        TableGaps watching = gaps.isEmpty() ? null : gaps.get(writes.table().id());
        if (watching != null) {
            writes.rows().forEach(row -> watching.written(eventSequence, row.key(), row.value() == null));
        }
        return overhead;
    }

    /** Returns what is known of a table's empty ranges. From now on commits keep that up to date, unless too many tables ask. */
    public TableGaps gapsOf(TableDefinition table) {
        TableGaps known = gaps.get(table.id());
        if (known != null) {
            return known;
        }
        try (var ignored = mutex.hold()) {
            if (gaps.size() >= MOST_WITH_GAPS) {
                long idlest = Collections.min(
                                gaps.entrySet(),
                                Comparator.comparingLong(
                                        entry -> entry.getValue().lastWrite()))
                        .getKey();
                Objects.requireNonNull(gaps.remove(idlest)).retire();
            }
            return gaps.computeIfAbsent(table.id(), unused -> new TableGaps(sequence));
        }
    }

    /** Returns the last event that changed rows and is wholly visible. */
    public long sequence() {
        return sequence;
    }

    /** Gives a name to a new, empty table, or to none. The table that had it is dropped. */
    public void define(String name, @Nullable TableDefinition table) {
        try (var ignored = mutex.hold()) {
            Map<String, TableDefinition> changed = new HashMap<>(catalogue);
            TableDefinition previous = table == null ? changed.remove(name) : changed.put(name, table);
            if (previous != null) {
                dropped.add(previous);
                if (deadlines.drop(previous)) {
                    dropped.add(Deadlines.indexOf(previous));
                }
            }
            catalogue = Collections.unmodifiableMap(changed);
        }
    }

    /** Returns the newest committed version of a key. */
    public Version latest(TableDefinition table, Key key) {
        Version version = read(layers -> layers.get(table, key, Long.MAX_VALUE));
        if (version.sequence() > sequence) {
            awaitApply();
        }
        return version;
    }

    /** Whoever has seen one row of a commit must see its other rows too. */
    private void awaitApply() {
        try (var ignored = mutex.hold()) {
            // Taking the mutex is all there is to do.
        }
    }

    /** Reads the newest rows. They are consistent only as far as the caller locks and {@link #changedSince checks}. */
    public Page latestPage(TableDefinition table, KeyRange range, boolean descending, int maxRows) {
        long before = sequence;
        return read(layers ->
                new PageReader(layers, table, descending, Long.MAX_VALUE, this::gapsOf).read(range, maxRows, before));
    }

    /** Returns whether a range may have changed since a page was read. Only a lock makes the answer last. */
    public boolean changedSince(Page page, TableDefinition table, KeyRange range) {
        return sequence != page.sequence()
                && read(layers -> layers.active().baseSequence > page.sequence()
                        || layers.active()
                                .changedSince(
                                        page.sequence(),
                                        table.id(),
                                        range,
                                        () -> gapsOf(table).changedSince(page.sequence(), range)));
    }

    private <T> T read(Function<Layers, T> reading) {
        while (true) {
            View view = views.current();
            Layers layers = view.enter();
            if (layers != null) {
                try {
                    return reading.apply(layers);
                } finally {
                    view.exit();
                }
            } else if (view == views.current()) {
                throw StorageEngine.stoppedDuringRead(null);
            }
        }
    }

    /** Takes a snapshot for a holder, who can later release all its snapshots at once. */
    public Snapshot snapshot(Object holder) {
        try (var ignored = mutex.hold()) {
            newestSnapshot = sequence;
            return new Snapshot(views, this::gapsOf, holder, sequence, catalogue);
        }
    }

    public void releaseSnapshots(Object holder) {
        views.release(snapshot -> snapshot.holder == holder);
    }

    public void releaseAllSnapshots() {
        views.release(snapshot -> true);
    }

    /** Begins a checkpoint. The one before must have been {@linkplain #store stored}. */
    public Frozen freeze() throws IOException {
        try (var ignored = mutex.hold()) {
            Map<String, StorageEngine.Reader> readers = engines.snapshot();
            Frozen frozen = new Frozen(
                    views.current().layers().active(), List.copyOf(catalogue.values()), dropped, deadlines.tableIds());
            dropped = new ArrayList<>();
            views.publish(new Layers(new WriteBuffer(sequence), frozen.buffer, readers), engines.bytesWritten());
            return frozen;
        }
    }

    /** Moves frozen rows into the engines, which are yet to be flushed. */
    public void store(Frozen frozen) throws IOException {
        for (TableDefinition table : frozen.dropped) {
            engines.drop(table);
        }
        for (TableDefinition table : frozen.tables) {
            for (long id : List.of(table.id(), Deadlines.indexOf(table).id())) {
                if (frozen.buffer.hasRowsOf(id)) {
                    engines.get(table.engine()).write(id, frozen.buffer.scan(id, KeyRange.ALL, false, Long.MAX_VALUE));
                }
            }
        }
        readFromEngines();
        // The rest of the checkpoint may need its memory.
        frozen.buffer = new WriteBuffer(0);
    }

    /** Has the engines rewrite what wastes space. Tidying does more than a busy store should wait for. */
    public void compact(boolean tidy) throws IOException {
        if (engines.compact()) {
            readFromEngines();
        }
        if (tidy) {
            engines.tidy();
            readFromEngines();
        }
    }

    /** Throws if an engine has lost one of the files that it keeps track of itself. */
    public void checkFiles() throws IOException {
        engines.checkFiles();
    }

    /** Returns about how much heap the rows take that are not in the engines yet. */
    public long bufferedBytes() {
        return views.current().bufferedBytes();
    }

    /** Returns whether a snapshot from before the last checkpoint is still open. */
    public boolean hasOldSnapshots() {
        return views.hasOld();
    }

    private void readFromEngines() throws IOException {
        Map<String, StorageEngine.Reader> readers = engines.snapshot();
        try (var ignored = mutex.hold()) {
            views.publish(new Layers(views.current().layers().active(), null, readers), engines.bytesWritten());
        }
    }

    /** Ends all snapshots and refuses further reads. */
    public void close() {
        views.close();
    }
}
