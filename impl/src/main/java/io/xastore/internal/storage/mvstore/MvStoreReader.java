package io.xastore.internal.storage.mvstore;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.Version;
import java.util.HashMap;
import java.util.Map;
import org.h2.mvstore.Cursor;
import org.h2.mvstore.MVMap;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.MVStoreException;
import org.h2.mvstore.RootReference;
import org.jspecify.annotations.Nullable;

/** One committed version of all maps. While it is open, MVStore lets go of none of its chunks. */
final class MvStoreReader implements StorageEngine.Reader {
    private final MVStore store;
    private final MVStore.TxCounter pin;
    private final Map<Long, RootReference<byte[], Version>> roots = new HashMap<>();

    MvStoreReader(MVStore store, Map<Long, MVMap<byte[], Version>> maps) {
        this.store = store;
        this.pin = store.registerVersionUsage();
        maps.forEach((id, map) -> roots.put(id, map.getRoot()));
    }

    @Override
    public Version get(long tableId, Key key) {
        RootReference<byte[], Version> root = roots.get(tableId);
        try {
            Version version = root == null ? null : root.root.map.get(root.root, key.bytes());
            return version == null ? Version.ABSENT : version;
        } catch (MVStoreException e) {
            throw failed(e);
        }
    }

    @Override
    public RowCursor scan(long tableId, KeyRange range, boolean descending) {
        RootReference<byte[], Version> root = roots.get(tableId);
        if (root == null) {
            return RowCursor.EMPTY;
        }
        byte[] low = range.from().bytes();
        byte[] high = range.to() == null ? null : range.to().bytes();
        try {
            return rowsOf(
                    descending ? new Cursor<>(root, high, low, true) : new Cursor<>(root, low, high, false), range);
        } catch (MVStoreException e) {
            throw failed(e);
        }
    }

    private StoreException failed(MVStoreException failure) {
        return store.isClosed()
                ? StorageEngine.stoppedDuringRead(failure)
                : ErrorCode.DISK_FAILED.exception("Cannot read the table files. Check the disk.", failure);
    }

    @Override
    public void close() {
        store.deregisterVersionUsage(pin);
    }

    private RowCursor rowsOf(Cursor<byte[], Version> cursor, KeyRange range) {
        return new RowCursor() {

            @Override
            public @Nullable Key next() {
                try {
                    while (cursor.hasNext()) {
                        Key key = new Key(cursor.next());
                        // MVStore's bounds are both inclusive.
                        if (range.endsAbove(key)) {
                            return key;
                        }
                    }
                    return null;
                } catch (MVStoreException e) {
                    throw failed(e);
                }
            }

            @Override
            public Version version() {
                return cursor.getValue();
            }
        };
    }
}
