package io.xastore.internal.storage.mvstore;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.Version;
import java.io.IOException;
import java.io.Reader;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.h2.mvstore.MVMap;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.MVStoreException;

/**
 * Tables as copy-on-write B-trees, one MVStore map each, named by the table's id.
 *
 * <p>MVStore runs no thread and commits only when told to. Its commits promise nothing: they merely move pages from the
 * heap into {@link ChunkStore}'s files, and count once a checkpoint names those.
 */
final class MvStoreEngine implements StorageEngine {

    /** A chunk that is no fuller than this is rewritten, so the files take at most twice the space of their rows. */
    private static final int SPARSE_PERCENT = 50;

    private static final int MAX_UNSAVED_BYTES = 8 << 20;

    private final Disk disk;
    private final ChunkStore chunks;
    private final MVStore store;
    private final Map<Long, MVMap<byte[], Version>> maps = new HashMap<>();

    private final AtomicInteger copies = new AtomicInteger();
    private Manifest flushed;

    private MvStoreEngine(Disk disk, ChunkStore chunks, Manifest manifest) {
        this.disk = disk;
        this.flushed = manifest;
        this.chunks = chunks;
        this.store = new MVStore.Builder()
                .adoptFileStore(chunks)
                .autoCommitDisabled()
                .autoCommitBufferSize(0)
                .open();
        chunks.checkOpenedAt(manifest);
        // Keeping old chunks is how MVStore guards itself against a crash. ChunkStore does that instead.
        store.setRetentionTime(-1);
        store.setVersionsToKeep(0);
        // Compaction passes over the pages of a map that is not open.
        store.getMapNames().forEach(name -> map(Long.parseLong(name)));
    }

    static MvStoreEngine open(Disk disk, Manifest manifest, Settings settings) throws IOException {
        int cacheMegabytes = (int) (settings.get(Setting.CACHE_SIZE) >> 20);
        ChunkStore chunks = new ChunkStore(disk, manifest, Map.of("cacheSize", cacheMegabytes));
        try {
            return new MvStoreEngine(disk, chunks, manifest);
        } catch (RuntimeException e) {
            chunks.close();
            chunks.rethrowReadFailure();
            throw e instanceof MVStoreException ? disk.damaged("checkpoint", 0, "its table files make no sense") : e;
        }
    }

    private MVMap<byte[], Version> map(long tableId) {
        return maps.computeIfAbsent(
                tableId,
                id -> store.openMap(
                        id.toString(),
                        new MVMap.Builder<byte[], Version>()
                                .keyType(new RowTypes.Keys())
                                .valueType(new RowTypes.Versions())));
    }

    @Override
    public void write(long tableId, RowCursor rows) throws IOException {
        change(() -> {
            MVMap<byte[], Version> map = map(tableId);
            for (Key key = rows.next(); key != null; key = rows.next()) {
                Version version = rows.version();
                if (version.value() == null) {
                    map.remove(key.bytes());
                } else {
                    map.put(key.bytes(), new Version(version.sequence(), version.value(), null));
                }
                if (store.getUnsavedMemory() > MAX_UNSAVED_BYTES) {
                    store.commit();
                }
            }
        });
    }

    @Override
    public void drop(long tableId) throws IOException {
        MVMap<byte[], Version> map = maps.remove(tableId);
        if (map != null) {
            change(() -> store.removeMap(map));
        }
    }

    @Override
    public Reader snapshot() throws IOException {
        change(store::commit);
        return new MvStoreReader(store, maps);
    }

    @Override
    public boolean compact() throws IOException {
        long before = chunks.bytesWritten();
        change(() -> {
            // Ends with the first round that finds little, since each commit leaves a little waste of its own.
            boolean more = true;
            while (more && chunks.rewriteSparseChunks(SPARSE_PERCENT, 2 * MAX_UNSAVED_BYTES)) {
                more = store.getUnsavedMemory() > MAX_UNSAVED_BYTES / 2;
                store.commit();
            }
        });
        return chunks.bytesWritten() > before;
    }

    @Override
    public byte[] flush(long sequence) throws IOException {
        change(() -> {
            chunks.dropDeadChunks();
            store.commit();
        });
        flushed = chunks.flush();
        return flushed.encode();
    }

    /** Runs a change, and digs a failure of ours out from under MVStore's wrapping. */
    private void change(Runnable change) throws IOException {
        try {
            change.run();
        } catch (MVStoreException e) {
            for (Throwable cause = e; cause != null; cause = cause.getCause()) {
                if (cause instanceof StoreException ours) {
                    throw ours;
                } else if (cause instanceof IOException disk) {
                    throw disk;
                }
            }
            throw new IOException("MVStore failed", e);
        }
    }

    @Override
    public void reclaim() throws IOException {
        if (copies.get() == 0) {
            chunks.reclaim();
        }
    }

    @Override
    public Copy beginCopy() {
        Manifest copied = flushed;
        copies.incrementAndGet();
        return new Copy() {
            @Override
            public void writeTo(Disk target) throws IOException {
                copied.copy(disk, target);
            }

            @Override
            public void close() {
                copies.decrementAndGet();
            }
        };
    }

    @Override
    public long bytesWritten() {
        return chunks.bytesWritten();
    }

    @Override
    public void close() {
        store.closeImmediately();
    }
}
