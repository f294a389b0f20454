package io.xastore.internal.transaction;

import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCopy;
import io.xastore.internal.binlog.LogCursor;
import io.xastore.internal.binlog.LogTail;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.Engines;
import io.xastore.internal.storage.StorageEngine;
import java.io.IOException;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * Makes new stores from old ones. A backup has an id of its own, so it never hands out a GTID that its original also does.
 * Its checkpoint is written last, so an unfinished copy refuses to open.
 */
public final class Copies {
    private Copies() {}

    /** Copies a store to an empty disk while work goes on, and returns the last event in the copy. */
    public static Gtid backUp(Engine engine, Disk target) throws IOException {
        engine.catchUp();
        return copy(engine, UUID.randomUUID(), target);
    }

    /** As {@link #backUp}, for another member of the store's cluster, which shares its id. */
    public static void seed(Engine engine, Disk target) throws IOException {
        copy(engine, engine.storeId(), target);
    }

    private static Gtid copy(Engine engine, UUID id, Disk target) throws IOException {
        if (engine.settings().ringSize() > 0) {
            // Nothing needs a ring's events, and holding them would stall the writers.
            try (Checkpointer.Pinned pinned = engine.checkpointAndPin()) {
                return copy(engine, pinned, pinned.checkpoint().sequence() + 1, id, target);
            }
        }
        try (Retention.Hold hold = engine.retention().holdAll("a backup is copying it")) {
            long oldestNeed;
            Checkpointer.Pinned pinned;
            // Positions only rise, and no subscription is created meanwhile, so none in the copy needs older events.
            try (var ignored = engine.subscriptions().preventCreation()) {
                oldestNeed = engine.subscriptions()
                        .needs()
                        .mapToLong(Retention.Need::sequence)
                        .min()
                        .orElse(Long.MAX_VALUE);
                pinned = engine.checkpointAndPin();
            }
            try (pinned) {
                long needed = Math.max(
                        hold.sequence(),
                        Math.min(oldestNeed, pinned.checkpoint().sequence() + 1));
                return copy(engine, pinned, engine.segments().containing(needed).firstSequence(), id, target);
            }
        }
    }

    /** @param firstSequence where the copy's log begins, which is at the file that a subscription or a restore needs */
    private static Gtid copy(Engine engine, Checkpointer.Pinned pinned, long firstSequence, UUID id, Disk target)
            throws IOException {
        Checkpoint checkpoint = pinned.checkpoint();

        for (StorageEngine.Copy copy : pinned.copies()) {
            copy.writeTo(target);
        }
        try (LogCopy log = new LogCopy(target, id, firstSequence, engine.clock())) {
            log.copy(engine.segments(), checkpoint.sequence());
            log.finish();
        }
        checkpoint
                .copyAs(id, id.equals(engine.storeId()) ? null : engine.storeId())
                .write(target);
        return engine.gtid(checkpoint.sequence());
    }

    /** Writes an empty store. Its checkpoint comes last: without one, an unused log is an unfinished creation. */
    public static void createEmpty(Disk disk, UUID storeId, InstantSource clock) throws IOException {
        Segments.create(disk, storeId, 1, clock.millis());
        new Checkpoint(storeId, null, 0, 0, List.of(), List.of(), Map.of()).write(disk);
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
            log.copy(own, checkpoint.sequence());
            if (later != null) {
                log.copy(later, last);
            }
            log.finish();
            checkpoint.copyAs(id, null).write(disk);
            return new Gtid(original, last);
        }
    }

    /** Reads no further than the goal, so that a log can be restored up to where it is damaged. */
    private static long lastToRestore(Checkpoint checkpoint, @Nullable Segments later, Gtid taken, Goal goal)
            throws IOException {
        long wanted = goal.gtid() == null
                ? Long.MAX_VALUE
                : Gtid.parse(goal.gtid(), taken.storeId()).sequence();
        Instant latest = Objects.requireNonNullElse(goal.time(), Instant.MAX);
        if (wanted < taken.sequence()
                || Instant.ofEpochMilli(checkpoint.timeMillis()).isAfter(latest)) {
            throw ErrorCode.CANNOT_RESTORE.exception("The backup has events up to " + taken + " at "
                    + Instant.ofEpochMilli(checkpoint.timeMillis()) + ". Choose a later goal, or an older backup.");
        } else if (later == null || wanted == taken.sequence()) {
            return taken.sequence();
        } else if (later.firstReadable().firstSequence() > taken.sequence() + 1) {
            throw ErrorCode.CANNOT_RESTORE.exception("The backup is at " + taken + ", but the log files before "
                    + later.firstReadable().name() + " are missing. Put them back, or use a newer backup.");
        }
        long last = taken.sequence();
        try (LogCursor cursor = new LogCursor(later, last + 1)) {
            for (Frame frame = cursor.pollOrFindDamage(); frame != null; frame = cursor.pollOrFindDamage()) {
                if (Instant.ofEpochMilli(frame.timeMillis()).isAfter(latest)) {
                    return last;
                } else if (++last == wanted) {
                    return last;
                }
            }
            if (goal.time() != null && cursor.continuesElsewhere()) {
                throw ErrorCode.CANNOT_RESTORE.exception(
                        "The log files after " + cursor.segment().name() + " are missing, and may have events before "
                                + latest + ". Add them, or choose a GTID up to " + last + ".");
            }
        }
        if (goal.gtid() != null) {
            throw ErrorCode.CANNOT_RESTORE.exception(
                    "The log ends at event " + last + ". Choose a GTID up to that, or add the later log files.");
        }
        return last;
    }
}
