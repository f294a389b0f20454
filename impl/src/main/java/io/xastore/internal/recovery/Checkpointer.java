package io.xastore.internal.recovery;

import io.xastore.StoreException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.FileLostException;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.storage.Engines;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.Tables;
import java.io.Closeable;
import java.io.Flushable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Moves committed rows into the storage engines, so that memory is freed and old log files are no longer needed.
 *
 * <p>The order is the whole argument for its safety: the engines' new files are made durable, then the checkpoint file
 * is replaced, and only then is anything deleted. A crash at any point finds one checkpoint with all that it needs. So
 * does a {@linkplain PostponedException postponement}, after which the next attempt first stores the rows that are left.
 */
public final class Checkpointer {
    /** The durable checkpoint: the last event that it covers, and the files that it depends on. */
    record Durable(long sequence, List<String> files) {}

    private final Disk disk;
    private final Tables tables;
    private final CommittedState state;
    private final Engines engines;
    private final Mutex mutex = new Mutex();
    private volatile Durable durable;
    private volatile Flushable log = () -> {};

    // Guarded by the mutex.
    private @Nullable UUID originalId;
    private Tables.@Nullable Frozen unstored;
    private volatile @Nullable PostponedException postponement;
    private volatile @Nullable PostponedException deletionRefusal;
    private volatile boolean stuck;

    /** Guarded by the mutex. Set for good by a failure, since a flush is never tried again, and by closing. */
    private @Nullable Throwable refusal;

    Checkpointer(Disk disk, Checkpoint last, CommittedState state, Tables tables, Engines engines) {
        this.disk = disk;
        this.tables = tables;
        this.originalId = last.originalId();
        this.state = state;
        this.engines = engines;
        this.durable = describe(last);
    }

    /** Has a log flushed before each checkpoint, which must never be ahead of it. A cluster's member does not flush each event. */
    void follow(Flushable written) {
        log = written;
    }

    private Durable describe(Checkpoint checkpoint) {
        List<String> files = new ArrayList<>(engines.filesOf(checkpoint.engines()));
        files.add(Checkpoint.FILE);
        return new Durable(checkpoint.sequence(), files);
    }

    Durable durable() {
        return durable;
    }

    @SuppressWarnings("ReferenceEquality") // Comparing the files would be dear, and say no more.
    boolean hasReplaced(Durable earlier) {
        return durable != earlier;
    }

    public long sequence() {
        return durable.sequence;
    }

    /** Returns whether the engines have refused rows, whose memory therefore cannot be freed. */
    boolean isStuck() {
        return stuck;
    }

    /** Returns why the last attempt failed, if it did. */
    @Nullable
    PostponedException postponement() {
        return postponement;
    }

    /** Waits for any checkpoint in progress, then takes one if that is still due. Returns whether it did. */
    boolean checkpointIf(BooleanSupplier due) throws IOException {
        try (var ignored = mutex.hold()) {
            boolean taking = refusal != null || due.getAsBoolean();
            if (taking) {
                take(false);
            }
            return taking;
        }
    }

    /** Takes a checkpoint whose purpose is to give back space, if that is worth it. Returns whether it did. */
    boolean tidy() throws IOException {
        try (var ignored = mutex.hold()) {
            boolean taking = refusal == null && isUntidy();
            if (taking) {
                take(true);
            }
            return taking;
        }
    }

    private boolean isUntidy() throws PostponedException {
        try {
            return engines.areUntidy();
        } catch (StoreException e) {
            throw new PostponedException(e);
        }
    }

    /** A checkpoint whose files stay, whatever later ones do, until they have been copied. */
    record Pinned(Checkpoint checkpoint, List<StorageEngine.Copy> copies) implements Closeable {
        @Override
        public void close() throws IOException {
            for (StorageEngine.Copy copy : copies) {
                try {
                    copy.close();
                } catch (PostponedException e) {
                    // The next checkpoint deletes what is left.
                }
            }
        }
    }

    Pinned checkpointAndPin() throws IOException {
        try (var ignored = mutex.hold()) {
            return new Pinned(take(false), engines.beginCopies());
        }
    }

    private Checkpoint take(boolean tidy) throws IOException {
        if (refusal != null) {
            throw new IOException(refusal.getMessage(), refusal);
        }
        boolean flushingLog = false;
        try {
            storeFrozenRows();
            CommittedState.Cut cut = state.cut();
            unstored = cut.rows();
            flushingLog = true;
            log.flush();
            flushingLog = false;
            storeFrozenRows();
            tables.compact(tidy);
            originalId = cut.sequence() == sequence() ? originalId : null;
            Checkpoint checkpoint = new Checkpoint(
                    state.storeId(),
                    originalId,
                    cut.sequence(),
                    cut.timeMillis(),
                    cut.rows().tables(),
                    cut.branches(),
                    engines.flush(cut.sequence(), cut.rows().tables()),
                    cut.history(),
                    cut.rows().indexed());
            checkpoint.write(disk);
            durable = describe(checkpoint);
            postponement = null;
            reclaim();
            return checkpoint;
        } catch (PostponedException e) {
            postponement = e;
            throw e;
        } catch (IOException | RuntimeException | Error e) {
            // Nothing was stored after the log's file was found gone, and only another checkpoint can save what that
            // held.
            refusal = flushingLog && e instanceof FileLostException ? null : e;
            throw e;
        }
    }

    private void storeFrozenRows() throws IOException {
        if (unstored != null) {
            try {
                tables.store(unstored);
            } catch (PostponedException e) {
                stuck = true;
                throw e;
            }
            stuck = false;
            unstored = null;
        }
    }

    /** Deletes what the durable checkpoint does not need. */
    void reclaim() throws IOException {
        try {
            engines.reclaim();
            deletionRefusal = null;
        } catch (PostponedException e) {
            deletionRefusal = e;
        }
    }

    /** Tries again what the disk has refused to delete, and returns why it still does, if so. */
    @Nullable
    PostponedException reclaimAgain() throws IOException {
        if (deletionRefusal != null) {
            try (var ignored = mutex.hold()) {
                // After a failed attempt the engines are ahead of the durable checkpoint, and would delete what that
                // needs.
                if (refusal == null && postponement == null) {
                    reclaim();
                }
            }
        }
        return deletionRefusal;
    }

    public void close() throws IOException {
        try (var ignored = mutex.hold()) {
            refusal = new IOException("The store is closed");
            unstored = null;
            state.close();
            engines.close();
        }
    }
}
