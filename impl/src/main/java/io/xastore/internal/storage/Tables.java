package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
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

    private final Mutex mutex = new Mutex();
    private final Engines engines;
    private final Views views;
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

        private Frozen(WriteBuffer buffer, List<TableDefinition> tables, List<TableDefinition> dropped) {
            this.buffer = buffer;
            this.tables = tables;
            this.dropped = dropped;
        }

        public List<TableDefinition> tables() {
            return tables;
        }
    }

    public Tables(Engines engines, List<TableDefinition> tables, long sequence, Settings settings) throws IOException {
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

    public TableDefinition require(String name) {
        TableDefinition table = catalogue.get(name);
        if (table == null) {
            throw ErrorCode.NO_SUCH_TABLE.exception("Table " + Literals.text(name)
                    + " does not exist. Check the name and its letter case, or create it.");
        }
        return table;
    }

    /** Makes a commit visible, and returns about how much memory that took besides the bytes of its rows. */
    public long apply(long eventSequence, List<TableWrites> writes) {
        try (var ignored = mutex.hold()) {
            WriteBuffer buffer = views.current().layers().active();
            long overhead = 0;
            for (TableWrites table : writes) {
                overhead += buffer.put(table, eventSequence, newestSnapshot);
            }
            sequence = eventSequence;
            return overhead;
        }
    }

    /** Gives a name to a new, empty table, or to none. The table that had it is dropped. */
    public void define(String name, @Nullable TableDefinition table) {
        try (var ignored = mutex.hold()) {
            Map<String, TableDefinition> changed = new HashMap<>(catalogue);
            TableDefinition previous = table == null ? changed.remove(name) : changed.put(name, table);
            if (previous != null) {
                dropped.add(previous);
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
        return read(layers -> layers.page(table, range, descending, maxRows, Long.MAX_VALUE, before));
    }

    /** Returns whether a range may have changed since a page was read. Only a lock makes the answer last. */
    public boolean changedSince(Page page, TableDefinition table, KeyRange range) {
        return sequence != page.sequence()
                && read(layers -> layers.active().baseSequence > page.sequence()
                        || layers.active().changedSince(page.sequence(), table.id(), range));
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
            return new Snapshot(views, holder, sequence, catalogue);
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
            Frozen frozen = new Frozen(views.current().layers().active(), List.copyOf(catalogue.values()), dropped);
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
            if (frozen.buffer.hasRowsOf(table.id())) {
                engines.get(table.engine())
                        .write(table.id(), frozen.buffer.scan(table.id(), KeyRange.ALL, false, Long.MAX_VALUE));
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
