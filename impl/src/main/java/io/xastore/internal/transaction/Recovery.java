package io.xastore.internal.transaction;

import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.binlog.LogTail;
import io.xastore.internal.binlog.LogWriter;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Engines;
import io.xastore.internal.storage.Tables;
import java.io.IOException;
import java.time.InstantSource;
import java.util.UUID;

/**
 * A directory brought back to the state that its checkpoint and log amount to. Opening after a clean close is the same
 * procedure, with nothing to replay.
 */
record Recovery(
        UUID storeId,
        Segments segments,
        Engines engines,
        CommittedState state,
        Checkpointer checkpointer,
        LogWriter writer) {
    static Recovery run(Environment environment) throws IOException {
        Disk disk = environment.disk();
        Settings settings = environment.settings();
        boolean fresh = !Checkpoint.existsOn(disk) && Segments.isUnused(disk);
        if (fresh) {
            create(disk, environment.clock());
        }
        Checkpoint checkpoint = Checkpoint.read(disk);
        Segments segments = Segments.read(disk, checkpoint.storeId());
        LogTail tail = LogTail.find(segments, checkpoint.sequence());
        segments.checkWholeFrom(checkpoint.sequence() + 1);
        Engines engines = new Engines(disk, settings, environment.engines());
        try {
            checkpoint.tables().forEach(table -> engines.checkUsable(table.engine()));
            restore(engines, checkpoint, disk);
            // Nothing was changed so far, and nothing may be built on the tail before this.
            tail.makeDurable(disk);
            Tables tables = new Tables(engines, checkpoint.tables(), checkpoint.sequence(), settings);
            CommittedState state = new CommittedState(tables, checkpoint, environment.clock());
            Checkpointer checkpointer = new Checkpointer(disk, checkpoint, state, engines);
            // After a failure this frees the room that an unfinished checkpoint took, which the log may need.
            engines.reclaim();
            replay(segments, tail, state, checkpointer, settings);
            tables.catalogue().values().forEach(table -> engines.checkUsable(table.engine()));
            if (settings.ringSize() > 0 && !Subscriptions.positionsIn(tables).isEmpty()) {
                throw Segments.noHistory(
                        "This store has subscriptions. Each", "Keep binlog, or first use DROP SUBSCRIPTION.");
            }
            LogWriter writer = resume(environment, segments, tail, fresh, checkpointer);
            return new Recovery(checkpoint.storeId(), segments, engines, state, checkpointer, writer);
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
            checkpointer.checkpoint(1);
            segments.purge(checkpointer.sequence() + 1, (next, totalSize) -> true);
        }
        LogWriter writer = new LogWriter(
                segments, tail, settings.get(Setting.LOG_FILE_SIZE), settings.ringSize(), environment.clock());
        try {
            if (ring || !fresh) {
                writer.rotate();
            }
            segments.purge(checkpointer.sequence() + 1, (next, totalSize) -> ring);
            segments.deleteUnusedRings();
            return writer;
        } catch (IOException | RuntimeException e) {
            writer.close();
            throw e;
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
        Copies.createEmpty(disk, UUID.randomUUID(), clock);
    }

    private static void replay(
            Segments segments, LogTail tail, CommittedState state, Checkpointer checkpointer, Settings settings)
            throws IOException {
        // A crash leaves two overfull buffers at most, so a checkpoint delays this only if the setting was lowered
        // since.
        long mostBacklog = 3 * settings.get(Setting.WRITE_BUFFER_SIZE);
        try (LogCursor cursor = new LogCursor(segments, state.sequence() + 1)) {
            while (state.sequence() + 1 < tail.nextSequence()) {
                checkpointer.checkpoint(mostBacklog);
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
