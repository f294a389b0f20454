package io.xastore.internal.storage.mvstore;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.Version;
import java.io.IOException;
import java.io.Reader;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.h2.mvstore.MVMap;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.MVStoreException;
import org.h2.mvstore.SFChunk;
import org.jspecify.annotations.Nullable;

/**
 * Tables as copy-on-write B-trees, one MVStore map each, named by the table's id.
 *
 * <p>MVStore runs no thread and commits only when told to. Its commits promise nothing: they merely move pages from the
 * heap into {@link ChunkStore}'s files, and count once a checkpoint names those.
 */
final class MvStoreEngine implements StorageEngine {

    /** Less waste than this, or than an eighth of the files, is not worth a checkpoint of its own. */
    private static final long LEAST_WASTE = 256 << 10;

    private static final int MAX_UNSAVED_BYTES = 8 << 20;

    private final Disk disk;
    private final ChunkStore chunks;
    private final MVStore store;
    private final Map<Long, MVMap<byte[], Version>> maps = new HashMap<>();

    private final AtomicInteger copies = new AtomicInteger();
    private Manifest flushed;

    /** Null until it is needed after a change. */
    private @Nullable Boolean untidy;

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
                                .valueType(new RowTypes.Versions(chunks::noteDeadline))));
    }

    @Override
    public void write(long tableId, RowCursor rows) throws IOException {
        chunks.catchUp();
        change(() -> {
            MVMap<byte[], Version> map = map(tableId);
            for (Key key = rows.next(); key != null; key = rows.next()) {
                Version version = rows.version();
                if (version.value() == null) {
                    map.remove(key.bytes());
                } else {
                    // A large value gets a chunk of its own, with the neighbour whose page it splits.
                    if (version.value().length > MAX_UNSAVED_BYTES - store.getUnsavedMemory()) {
                        commit();
                        chunks.checkWritten();
                    }
                    map.put(key.bytes(), new Version(version.sequence(), version.value(), version.deadline(), null));
                }
                if (store.getUnsavedMemory() > MAX_UNSAVED_BYTES) {
                    commit();
                    chunks.checkWritten();
                }
            }
        });
    }

    private void commit() {
        chunks.expect(Math.min(store.getUnsavedMemory(), 2 * MAX_UNSAVED_BYTES));
        store.commit();
    }

    @Override
    public void drop(long tableId) throws IOException {
        MVMap<byte[], Version> map = maps.remove(tableId);
        if (map != null) {
            try {
                change(() -> store.removeMap(map));
            } catch (PostponedException e) {
                throw new IOException("A table was half dropped", e);
            }
        }
    }

    @Override
    public Reader snapshot() throws IOException {
        change(this::commit);
        return new MvStoreReader(store, maps);
    }

    @Override
    public boolean compact() throws IOException {
        long before = chunks.bytesWritten();
        chunks.catchUp();
        change(() -> {
            for (List<SFChunk> batch : chunks.batchesToRewrite(MAX_UNSAVED_BYTES)) {
                chunks.rewrite(batch);
                commit();
                chunks.checkWritten();
            }
        });
        return chunks.bytesWritten() > before;
    }

    @Override
    public byte[] flush(long sequence) throws IOException {
        chunks.catchUp();
        change(() -> {
            chunks.dropDeadChunks();
            commit();
        });
        flushed = chunks.flush();
        return flushed.encode();
    }

    private interface Change {
        void run() throws IOException;
    }

    /** Runs a change, and digs a failure of ours out from under MVStore's wrapping. A page that cannot be read just now harms no tree. */
    private void change(Change change) throws IOException {
        untidy = null;
        try {
            change.run();
        } catch (MVStoreException | StoreException e) {
            for (Throwable cause = e; cause != null; cause = cause.getCause()) {
                if (ErrorCode.DISK_FAILED.matches(cause) && !store.isClosed() && store.getPanicException() == null) {
                    throw new PostponedException(cause);
                } else if (cause instanceof StoreException ours) {
                    throw ours;
                }
            }
            throw new IOException("MVStore failed", e);
        }
    }

    @Override
    public boolean isUntidy() {
        if (copies.get() > 0) {
            return false;
        } else if (untidy == null) {
            untidy = chunks.waste() > Math.max(LEAST_WASTE, chunks.fileBytes() / 8);
        }
        return untidy;
    }

    /** A chunk is let go only once a later version exists. */
    @Override
    public void tidy() throws IOException {
        change(() -> {
            store.setStoreVersion(store.getStoreVersion() + 1);
            commit();
        });
    }

    @Override
    public void reclaim() throws IOException {
        untidy = null;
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
