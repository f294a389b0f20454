package io.xastore.internal.cluster.protocol;

import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.recovery.Copies;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.UUID;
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
 * <p>Taking one saves only the {@link SharedState}, once the store's own log is flushed. The store is copied
 * when a snapshot is to be sent. That copy may be newer than the state, which is as after any restart: the receiver replays
 * the log from the state on, and leaves out the events that its store has.
 */
public final class Snapshots implements StateMachineStorage {
    /** How long a member gets to take in a copy: a minute, and a second for every 10 MB. */
    private static final long GRACE_NANOS = TimeUnit.MINUTES.toNanos(1);

    private static final long GRACE_NANOS_A_BYTE = 100;

    private final Copies copies;
    private final UUID storeId;
    private final ClusterFolder folder;

    private final Set<Snapshot> copied = ConcurrentHashMap.newKeySet();
    private volatile @Nullable Snapshot latest;

    public Snapshots(Copies copies, UUID storeId, ClusterFolder folder, @Nullable SavedState saved) {
        this.copies = copies;
        this.storeId = storeId;
        this.folder = folder;

        this.latest = saved == null ? null : new Snapshot(saved);
    }

    /**
     * Returns the index up to which the log may now be purged. That is the snapshot before this one, so that a member which is
     * only a little behind can catch up from the log, or an older one that a member is taking in.
     */
    long save(TermIndex position, SharedState state) throws IOException {
        Snapshot previous = latest;
        SavedState saved = SavedState.of(position, state);
        saved.write(folder.disk());
        latest = new Snapshot(saved);
        return copied.stream()
                .mapToLong(Snapshot::getIndex)
                .reduce(previous == null ? -1 : previous.getIndex(), Math::min);
    }

    /** Takes note of the snapshot that has just arrived. */
    void received() throws IOException {
        latest = new Snapshot(folder.secureSeed());
    }

    /** Deletes the copies that are no longer being sent or received. */
    public void sweep() throws IOException {
        folder.sweepDrafts();
        for (Snapshot snapshot : copied) {
            if (System.nanoTime() - snapshot.keptUntil > 0) {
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
        private final Mutex mutex = new Mutex();
        private final SavedState saved;
        private final Path copy = folder.newOutgoingCopy();
        private List<FileInfo> files = List.of();
        private long size;
        private volatile long keptUntil;

        Snapshot(SavedState saved) {
            this.saved = saved;
        }

        @Override
        public TermIndex getTermIndex() {
            return saved.position();
        }

        /** Ratis asks again for each part that it sends. */
        @Override
        public List<FileInfo> getFiles() {
            try (var ignored = mutex.hold()) {
                try {
                    if (files.isEmpty() || Files.notExists(copy)) {
                        files = makeCopy();
                        size = files.stream().mapToLong(FileInfo::getFileSize).sum();
                    }
                    keptUntil = System.nanoTime() + GRACE_NANOS + GRACE_NANOS_A_BYTE * size;
                    return files;
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            }
        }

        private List<FileInfo> makeCopy() throws IOException {
            keptUntil = System.nanoTime() + Long.MAX_VALUE / 2;
            copied.add(this);
            try {
                Disk target = new LocalDisk(LocalDisk.createDirectory(copy));
                copies.copy(storeId, target);
                saved.write(target);
                return Trees.filesIn(copy).stream()
                        .map(file -> new FileInfo(file, null))
                        .toList();
            } catch (IOException | RuntimeException e) {
                deleteCopy();
                throw e;
            }
        }

        void deleteCopy() throws IOException {
            try (var ignored = mutex.hold()) {
                files = List.of();
                copied.remove(this);
                Trees.delete(copy);
            }
        }

        @Override
        public String toString() {
            return "snapshot " + saved.position();
        }
    }
}
