package io.xastore.internal.transaction;

import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCopy;
import io.xastore.internal.binlog.LogTail;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.Engines;
import io.xastore.internal.storage.StorageEngine;
import java.io.IOException;
import java.time.Instant;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * Makes new stores from old ones. A copy has an id of its own, so it never hands out a GTID that its original also does.
 * Its checkpoint is written last, so an unfinished copy refuses to open.
 */
public final class Copies {
    private Copies() {}

    /**
     * Copies a running store as of a fresh checkpoint.
     *
     * @param firstSequence where the copy's log begins, which is at the file that a subscription or a restore needs
     */
    static Gtid backUp(Engine engine, Checkpointer.Pinned pinned, long firstSequence, Disk target) throws IOException {
        Checkpoint checkpoint = pinned.checkpoint();
        for (StorageEngine.Copy copy : pinned.copies()) {
            copy.writeTo(target);
        }
        UUID id = UUID.randomUUID();
        try (LogCopy log = new LogCopy(target, id, firstSequence, engine.clock())) {
            log.copy(engine.segments(), checkpoint.sequence(), frame -> true);
            log.finish();
        }
        checkpoint.copyAs(id, engine.storeId()).write(target);
        return engine.gtid(checkpoint.sequence());
    }

    /** How far to roll forward. Null stands for no bound. */
    public record Goal(@Nullable String gtid, @Nullable Instant time) {}

    /**
     * Writes a store that is a backup with later events of its original in its log, for recovery to replay when it is
     * opened. Returns the last event that it has, by its GTID in the original.
     *
     * @param logs where the original's log files are, or null to restore the backup as it is
     * @param target gives an empty directory, and is called only once the goal is known to be within reach
     */
    public static Gtid restore(Environment backup, @Nullable Disk logs, Goal goal, Callable<Disk> target)
            throws Exception {
        Checkpoint checkpoint = Checkpoint.read(backup.disk());
        Segments own = Segments.read(backup.disk(), checkpoint.storeId());
        UUID original = checkpoint.originalId();
        if (original == null || LogTail.find(own, checkpoint.sequence()).nextSequence() != checkpoint.sequence() + 1) {
            throw ErrorCode.CANNOT_RESTORE.exception(
                    backup.disk().pathOf("") + " is not a backup, or has been written to"
                            + " since it was taken. Use it as the store that it is, or restore from another backup.");
        }
        Segments later = logs == null ? null : Segments.read(logs, original);
        if (later != null) {
            later.checkKeepsHistory("Rolling forward");
        }
        long last = lastToRestore(checkpoint, later, new Gtid(original, checkpoint.sequence()), goal);

        Disk disk = target.call();
        new Engines(backup.disk(), backup.settings(), backup.engines()).copyClosed(checkpoint.engines(), disk);
        UUID id = UUID.randomUUID();
        try (LogCopy log = new LogCopy(disk, id, own.first().firstSequence(), backup.clock())) {
            long copied = log.copy(own, checkpoint.sequence(), frame -> true);
            if (later != null) {
                copied = log.copy(later, last, frame -> !isAfter(frame, goal.time()));
            }
            log.finish();
            checkpoint.copyAs(id, null).write(disk);
            return new Gtid(original, copied);
        }
    }

    private static long lastToRestore(Checkpoint checkpoint, @Nullable Segments later, Gtid taken, Goal goal)
            throws IOException {
        long available = later == null
                ? taken.sequence()
                : Math.max(taken.sequence(), LogTail.find(later, 0).nextSequence() - 1);
        long last = goal.gtid() == null
                ? available
                : Gtid.parse(goal.gtid(), taken.storeId()).sequence();
        if (last < taken.sequence() || last > available) {
            throw ErrorCode.CANNOT_RESTORE.exception("The backup is at " + taken + " and the log ends at " + available
                    + ". Choose a GTID between those, or use an older backup or more log files.");
        } else if (later != null
                && last > taken.sequence()
                && later.firstReadable().firstSequence() > taken.sequence() + 1) {
            throw ErrorCode.CANNOT_RESTORE.exception("The backup is at " + taken + ", but the log files before "
                    + later.firstReadable().name() + " are missing. Put them back, or use a newer backup.");
        } else if (goal.time() != null
                && Instant.ofEpochMilli(checkpoint.timeMillis()).isAfter(goal.time())) {
            throw ErrorCode.CANNOT_RESTORE.exception("The backup has events up to "
                    + Instant.ofEpochMilli(checkpoint.timeMillis()) + ". Choose a later time, or an older backup.");
        }
        return last;
    }

    private static boolean isAfter(Frame frame, @Nullable Instant time) {
        return time != null && Instant.ofEpochMilli(frame.timeMillis()).isAfter(time);
    }
}
