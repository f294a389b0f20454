package io.xastore.internal.cluster;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.transaction.Copies;
import io.xastore.internal.transaction.Engine;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.storage.FileInfo;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.statemachine.SnapshotRetentionPolicy;
import org.apache.ratis.statemachine.StateMachineStorage;
import org.jspecify.annotations.Nullable;

/**
 * The snapshots that Ratis asks for.
 *
 * <p>Taking one saves only the {@link SharedState}, since the store's own files are durable already. The store is copied
 * when a snapshot is to be sent. That copy may be newer than the state, which is as after any restart: the receiver replays
 * the log from the state on, and leaves out the events that its store has.
 */
final class Snapshots implements StateMachineStorage {
    private static final long IDLE_NANOS = TimeUnit.MINUTES.toNanos(1);

    private final Engine engine;
    private final ClusterFolder folder;

    private final Set<Snapshot> copied = ConcurrentHashMap.newKeySet();
    private volatile @Nullable Snapshot latest;

    Snapshots(Engine engine, ClusterFolder folder, @Nullable SavedState saved) {
        this.engine = engine;
        this.folder = folder;

        this.latest = saved == null ? null : new Snapshot(saved);
    }

    void save(TermIndex position, SharedState state) throws IOException {
        SavedState saved = new SavedState(position, state.encode());
        saved.write(folder.disk());
        latest = new Snapshot(saved);
    }

    /** Takes note of the snapshot that has just arrived. */
    void received() throws IOException {
        latest = new Snapshot(folder.secureSeed());
    }

    /** Deletes the copies that are no longer being sent or received. */
    void sweep() throws IOException {
        folder.sweepDrafts();
        for (Snapshot snapshot : copied) {
            if (System.nanoTime() - snapshot.usedNanos > IDLE_NANOS) {
                snapshot.deleteCopy();
            }
        }
    }

    @Override
    public @Nullable SnapshotInfo getLatestSnapshot() {
        return latest;
    }

    @Override
    public File getSnapshotDir() {
        return folder.copies().toFile();
    }

    @Override
    public File getTmpDir() {
        return folder.drafts().toFile();
    }

    @Override
    public void init(RaftStorage storage) {}

    @Override
    public void format() {}

    @Override
    public void cleanupOldSnapshots(SnapshotRetentionPolicy policy) {}

    private final class Snapshot implements SnapshotInfo {
        private final SavedState saved;
        private final Path copy = folder.newOutgoingCopy();
        private List<FileInfo> files = List.of();
        private volatile long usedNanos;

        Snapshot(SavedState saved) {
            this.saved = saved;
        }

        @Override
        public TermIndex getTermIndex() {
            return saved.position();
        }

        /** Ratis asks again for each part that it sends. */
        @Override
        public synchronized List<FileInfo> getFiles() {
            try {
                if (files.isEmpty() || Files.notExists(copy)) {
                    files = makeCopy();
                }
                usedNanos = System.nanoTime();
                return files;
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        private List<FileInfo> makeCopy() throws IOException {

            try {
                Disk target = new LocalDisk(LocalDisk.createDirectory(copy));
                Copies.seed(engine, target);
                saved.write(target);
            } catch (IOException | RuntimeException e) {
                deleteCopy();
                throw e;
            }
            usedNanos = System.nanoTime();
            copied.add(this);
            return Trees.filesIn(copy).stream()
                    .map(file -> new FileInfo(file, null))
                    .toList();
        }

        synchronized void deleteCopy() throws IOException {
            files = List.of();
            copied.remove(this);
            Trees.delete(copy);
        }

        @Override
        public String toString() {
            return "snapshot " + saved.position();
        }
    }
}
