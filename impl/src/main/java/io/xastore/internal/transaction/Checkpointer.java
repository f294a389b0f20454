package io.xastore.internal.transaction;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.storage.Engines;
import io.xastore.internal.storage.StorageEngine;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Moves committed rows into the storage engines, so that memory is freed and old log files are no longer needed.
 *
 * <p>The order is the whole argument for its safety: the engines' new files are made durable, then the checkpoint file
 * is replaced, and only then is anything deleted. A crash at any point finds one checkpoint with all that it needs.
 */
final class Checkpointer {
    private final Mutex mutex = new Mutex();
    private final Disk disk;
    private final UUID storeId;
    private final CommittedState state;
    private final Engines engines;
    private volatile long sequence;

    /** Guarded by the mutex. */
    private @Nullable UUID originalId;

    /** Guarded by the mutex. Set for good by a failure, since a flush is never tried again, and by closing. */
    private @Nullable Throwable refusal;

    Checkpointer(Disk disk, Checkpoint last, CommittedState state, Engines engines) {
        this.disk = disk;
        this.storeId = last.storeId();
        this.sequence = last.sequence();
        this.originalId = last.originalId();
        this.state = state;
        this.engines = engines;
    }

    /** Returns the last event that the durable checkpoint covers. */
    long sequence() {
        return sequence;
    }

    /** Waits for any checkpoint in progress, then takes one if the backlog is at least this large. */
    void checkpoint(long leastBacklog) throws IOException {
        try (var ignored = mutex.hold()) {
            if (refusal != null || state.backlog() >= leastBacklog) {
                take();
            }
        }
    }

    /** A checkpoint whose files stay, whatever later ones do, until they have been copied. */
    record Pinned(Checkpoint checkpoint, List<StorageEngine.Copy> copies) implements Closeable {
        @Override
        public void close() throws IOException {
            for (StorageEngine.Copy copy : copies) {
                copy.close();
            }
        }
    }

    Pinned checkpointAndPin() throws IOException {
        try (var ignored = mutex.hold()) {
            return new Pinned(take(), engines.beginCopies());
        }
    }

    private Checkpoint take() throws IOException {
        if (refusal != null) {
            throw new IOException(refusal.getMessage(), refusal);
        }
        try {
            CommittedState.Cut cut = state.cut();
            state.tables().store(cut.rows());
            originalId = cut.sequence() == sequence ? originalId : null;
            Checkpoint checkpoint = new Checkpoint(
                    storeId,
                    originalId,
                    cut.sequence(),
                    cut.timeMillis(),
                    cut.rows().tables(),
                    cut.branches(),
                    engines.flush(cut.sequence(), cut.rows().tables()));
            checkpoint.write(disk);
            sequence = cut.sequence();
            engines.reclaim();
            return checkpoint;
        } catch (IOException | RuntimeException | Error e) {
            refusal = e;
            throw e;
        }
    }

    void close() throws IOException {
        try (var ignored = mutex.hold()) {
            refusal = new IOException("The store is closed");
            state.tables().close();
            engines.close();
        }
    }
}
