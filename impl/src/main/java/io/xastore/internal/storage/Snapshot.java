package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.storage.gaps.TableGaps;
import java.util.Map;
import java.util.function.Function;

/** All tables as they were after one event. Reading it never waits for a writer. Safe for use by many threads. */
public final class Snapshot implements AutoCloseable {
    private final Function<TableDefinition, TableGaps> gaps;
    private final Views views;
    private final View view;
    final Object holder;
    private final long sequence;
    private final Map<String, TableDefinition> catalogue;

    Snapshot(
            Views views,
            Function<TableDefinition, TableGaps> gaps,
            Object holder,
            long sequence,
            Map<String, TableDefinition> catalogue) {
        this.gaps = gaps;
        this.views = views;
        this.holder = holder;
        this.sequence = sequence;
        this.catalogue = catalogue;
        this.view = views.hold(this);
    }

    public long sequence() {
        return sequence;
    }

    public Map<String, TableDefinition> catalogue() {
        return catalogue;
    }

    public Version get(TableDefinition table, Key key) {
        return read(table, layers -> layers.get(table, key, sequence));
    }

    public Page page(TableDefinition table, KeyRange range, boolean descending, int maxRows) {
        return read(
                table,
                layers -> new PageReader(layers, table, descending, sequence, gaps).read(range, maxRows, sequence));
    }

    /** Says that its reader is still at work, on rows that it has read ahead. */
    public void touch() {
        views.touch(view);
    }

    private <T> T read(TableDefinition table, Function<Layers, T> reading) {
        if (catalogue.getOrDefault(table.name(), table).id() != table.id()) {
            throw ErrorCode.SNAPSHOT_TOO_OLD.exception("Table " + Literals.text(table.name())
                    + " was truncated or replaced after this snapshot was taken. Start again.");
        }
        Layers layers = view.enter();
        if (layers == null) {
            throw ErrorCode.SNAPSHOT_TOO_OLD.exception("This snapshot was given up, because too much has been written"
                    + " since it was taken. Start again and read sooner, or raise " + Setting.WRITE_BUFFER_SIZE.key()
                    + " and " + Setting.SNAPSHOT_RETENTION_SIZE.key() + ".");
        }
        touch();
        try {
            return reading.apply(layers);
        } finally {
            view.exit();
        }
    }

    @Override
    public void close() {
        views.release(view, this);
    }
}
