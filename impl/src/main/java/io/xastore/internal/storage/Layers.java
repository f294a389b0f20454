package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a read looks through, newest first: the write buffer, the one that a checkpoint is storing, and a snapshot of
 * each engine.
 */
record Layers(WriteBuffer active, @Nullable WriteBuffer frozen, Map<String, StorageEngine.Reader> engines) {
    Version get(TableDefinition table, Key key, long asOf) {
        Version version = active.get(table.id(), key, asOf);
        if (version == null && frozen != null) {
            version = frozen.get(table.id(), key, asOf);
        }
        if (version != null) {
            return version;
        }
        StorageEngine.Reader engine = engines.get(table.engine());
        return engine == null ? Version.ABSENT : engine.get(table.id(), key);
    }

    /** Includes the removals in the write buffers. */
    RowCursor scan(TableDefinition table, KeyRange range, boolean descending, long asOf) {
        StorageEngine.Reader engine = engines.get(table.engine());
        RowCursor cursor =
                engine == null || range.isEmpty() ? RowCursor.EMPTY : engine.scan(table.id(), range, descending);
        if (frozen != null) {
            cursor = MergingCursor.of(frozen.scan(table.id(), range, descending, asOf), cursor, descending);
        }
        return MergingCursor.of(active.scan(table.id(), range, descending, asOf), cursor, descending);
    }

    Stream<WriteBuffer> buffers() {
        return frozen == null ? Stream.of(active) : Stream.of(active, frozen);
    }
}
