package io.xastore.internal.recovery;

import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.binlog.LogTail;
import io.xastore.internal.binlog.LogWriter;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Engines;
import io.xastore.internal.storage.Tables;
import java.io.IOException;
import java.time.InstantSource;
import java.util.UUID;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A directory brought back to the state that its checkpoint and log amount to. Opening after a clean close is the same
 * procedure, with nothing to replay.
 */
public record Recovery(
        Segments segments,
        Tables tables,
        Engines engines,
        CommittedState state,
        Checkpointer checkpointer,
        LogWriter writer) {
    /**
     * Recovers the store on a disk, or creates one.
     *
     * @param acknowledged the last event that this process has had from the directory, if any
     * @param needsHistory says whether the recovered tables have subscriptions
     */
    public static Recovery run(Environment environment, @Nullable Gtid acknowledged, Predicate<Tables> needsHistory)
            throws IOException {
        Disk disk = environment.disk();
        Settings settings = environment.settings();
        boolean fresh = !Checkpoint.existsOn(disk) && Segments.isUnused(disk);
        if (fresh && acknowledged == null) {
            create(disk, environment.clock());
        }
        Checkpoint checkpoint = Checkpoint.read(disk);
        Segments segments = Segments.read(disk, checkpoint.storeId());
        LogTail tail = LogTail.find(segments, checkpoint.sequence());
        segments.checkWholeFrom(checkpoint.sequence() + 1);
        if (acknowledged != null
                && (!acknowledged.storeId().equals(checkpoint.storeId())
                        || acknowledged.sequence() >= tail.nextSequence())) {
            throw ErrorCode.DAMAGED.exception(disk.pathOf("") + " now holds "
                    + new Gtid(checkpoint.storeId(), tail.nextSequence() - 1) + ", but the store had reached "
                    + acknowledged + ". Put its files back, or restart the process to go on from these.");
        }
        Engines engines = new Engines(disk, settings, environment.engines());
        try {
            checkpoint.tables().forEach(table -> engines.checkUsable(table.engine()));
            restore(engines, checkpoint, disk);
            // Nothing was changed so far, and nothing may be built on the tail before this.
            tail.makeDurable(disk);
            Tables tables =
                    new Tables(engines, checkpoint.tables(), checkpoint.indexed(), checkpoint.sequence(), settings);
            CommittedState state = new CommittedState(tables, checkpoint, environment.clock());
            Checkpointer checkpointer = new Checkpointer(disk, checkpoint, state, tables, engines);
            // After a failure this frees the room that an unfinished checkpoint took, which the log may need.
            checkpointer.reclaim();
            replay(segments, tail, state, checkpointer, settings);
            tables.catalogue().values().forEach(table -> engines.checkUsable(table.engine()));
            if (settings.ringSize() > 0 && needsHistory.test(tables)) {
                throw Segments.noHistory(
                        "This store has subscriptions. Each", "Keep binlog, or first use DROP SUBSCRIPTION.");
            }
            LogWriter writer = resume(environment, segments, tail, fresh, checkpointer);
            checkpointer.follow(writer::flushDeferred);
            return new Recovery(segments, tables, engines, state, checkpointer, writer);
        } catch (IOException | RuntimeException | Error e) {
            engines.close();
            throw e;
        }
    }

    /** A ring on either side, whether it is kept, entered or left, starts from a checkpoint and with nothing before it. */
    private static LogWriter resume(
            Environment environment, Segments segments, LogTail tail, boolean fresh, Checkpointer checkpointer)
            throws IOException {
        Settings settings = environment.settings();
        boolean ring = settings.ringSize() > 0 || segments.list().stream().anyMatch(segment -> segment.ring() != null);
        if (ring) {
            checkpointer.checkpointIf(() -> tail.nextSequence() > checkpointer.sequence() + 1);
            segments.purge(checkpointer.sequence() + 1, (next, totalSize) -> true);
        }
        LogWriter writer = new LogWriter(
                segments, tail, settings.get(Setting.LOG_FILE_SIZE), settings.ringSize(), environment.clock());
        try {
            if (ring) {
                writer.rotate();
                segments.purge(checkpointer.sequence() + 1, (next, totalSize) -> true);
                deleteUnusedRings(segments);
            } else if (!fresh) {
                writer.resume();
            }
            return writer;
        } catch (IOException | RuntimeException e) {
            writer.close();
            throw e;
        }
    }

    private static void deleteUnusedRings(Segments segments) throws IOException {
        try {
            segments.deleteUnusedRings();
        } catch (PostponedException e) {
            // Windows refuses until the mapping has been collected. Housekeeping tries again.
        }
    }

    private static void restore(Engines engines, Checkpoint checkpoint, Disk disk) throws IOException {
        try {
            engines.restore(checkpoint.engines());
        } catch (MalformedException e) {
            throw disk.damaged(Checkpoint.FILE, 0, String.valueOf(e.getMessage()));
        }
    }

    private static void create(Disk disk, InstantSource clock) throws IOException {
        if (disk.list().stream().anyMatch(StoreFiles::showsUse)) {
            throw disk.damaged(Checkpoint.FILE, 0, "the file is missing, and so is the log");
        }
        StoreFiles.createEmpty(disk, UUID.randomUUID(), clock);
    }

    private static void replay(
            Segments segments, LogTail tail, CommittedState state, Checkpointer checkpointer, Settings settings)
            throws IOException {
        // Unless checkpoints had been failing, or the setting was lowered, a crash leaves less than this to replay.
        long mostBacklog = 3 * settings.get(Setting.WRITE_BUFFER_SIZE);
        try (LogCursor cursor = new LogCursor(segments, state.sequence() + 1)) {
            while (state.sequence() + 1 < tail.nextSequence()) {
                try {
                    checkpointer.checkpointIf(
                            () -> state.backlog() >= mostBacklog && checkpointer.postponement() == null);
                } catch (PostponedException e) {
                    // The rows stay in memory, as they did before the store stopped.
                }
                Frame frame = cursor.next();
                try {
                    Event event = EventFormat.decode(cursor, frame);
                    state.apply(
                            frame.sequence(),
                            frame.timeMillis(),
                            event,
                            frame.payload().limit());
                } catch (MalformedException e) {
                    throw cursor.damaged(frame, e);
                }
            }
        }
    }
}
