package io.xastore.internal.recovery;

import io.xastore.StoreException;
import io.xastore.internal.binlog.Frame;
import io.xastore.internal.binlog.LogCopy;
import io.xastore.internal.binlog.LogTail;
import io.xastore.internal.binlog.Segment;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.storage.Engines;
import java.io.IOException;
import java.time.Instant;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * Makes a new store from a backup and the later log files of its original. It finds out how far the files reach before
 * it writes anything, and writes the checkpoint last, so that an unfinished store refuses to open.
 */
public final class Restoration {
    /** How far to roll forward. Null stands for no bound. */
    public record Goal(@Nullable String gtid, @Nullable Instant time) {}

    /**
     * What was restored.
     *
     * @param reached the last event of the new store, by its GTID in the original
     * @param complete false if events that were asked for may be missing
     * @param remark where the log ends, if the operator needs to know, or else empty
     */
    public record Outcome(Gtid reached, boolean complete, String remark) {}

    /** The directories that are read. */
    public enum Input {
        BACKUP("the backup", "Name a directory that a backup was written to."),
        LOGS("the log files", "Name the directory of the store that was backed up, or an archive of its log files.");

        private final String contents;
        private final String advice;

        Input(String contents, String advice) {
            this.contents = contents;
            this.advice = advice;
        }

        public StoreException wrongDirectory(String path, String reason) {
            return refusal(path + " is the wrong directory for " + contents + ": " + reason + ". " + advice);
        }
    }

    private final Goal goal;
    private final long wanted;
    private final Instant latest;

    /** The last event to restore, of those found so far. */
    private Gtid last;

    private Instant lastTime;

    private Restoration(Gtid taken, Instant takenTime, Goal goal) {
        this.goal = goal;
        this.wanted = goal.gtid() == null
                ? Long.MAX_VALUE
                : Gtid.parse(goal.gtid(), taken.storeId()).sequence();
        this.latest = Objects.requireNonNullElse(goal.time(), Instant.MAX);
        this.last = taken;
        this.lastTime = takenTime;
        if (wanted < taken.sequence() || takenTime.isAfter(latest)) {
            throw refusal("The backup has events up to " + taken + " at " + takenTime
                    + ". Choose a later goal, or an older backup.");
        }
    }

    /**
     * Writes a store that is a backup with later events of its original in its log, for recovery to replay when it is
     * opened.
     *
     * @param logs where the original's log files are, or null to restore the backup as it is
     * @param target gives an empty directory, and is called only once the goal is known not to be refused
     */
    public static Outcome restore(Environment backup, @Nullable Disk logs, Goal goal, Callable<Disk> target)
            throws Exception {
        Checkpoint checkpoint = checkpointOf(backup.disk());
        Segments own = Segments.read(backup.disk(), checkpoint.storeId());
        UUID original = checkpoint.originalId();
        if (original == null || LogTail.find(own, checkpoint.sequence()).nextSequence() != checkpoint.sequence() + 1) {
            throw Input.BACKUP.wrongDirectory(
                    backup.disk().pathOf(""),
                    "it is not a backup, or has been written to since it was taken, and can be used only as the store that it is");
        }
        Gtid taken = new Gtid(original, checkpoint.sequence());
        Segments later = logs == null ? null : logOf(logs, original, checkpoint.storeId());
        Restoration restoration = new Restoration(taken, Instant.ofEpochMilli(checkpoint.timeMillis()), goal);
        Outcome outcome = restoration.reached();
        if (logs != null && later != null && restoration.wanted > taken.sequence()) {
            if (later.first().firstSequence() > taken.sequence() + 1) {
                throw refusal("The backup is at " + taken + ", but the log files before "
                        + later.first().name() + " are missing. Put them back, or use a newer backup.");
            }
            long ownEnd = endOfOwnLog(logs);
            try (ArchiveReader files = new ArchiveReader(logs, later, taken.sequence() + 1)) {
                outcome = restoration.readToGoal(files, ownEnd);
                later = files.segments();
            }
        }

        Disk disk = target.call();
        new Engines(backup.disk(), backup.settings(), backup.engines()).copyClosed(checkpoint.engines(), disk);
        UUID id = UUID.randomUUID();
        int version =
                Math.max(own.last().version(), later == null ? 1 : later.last().version());
        try (LogCopy log = new LogCopy(disk, id, own.first().firstSequence(), version, backup.clock())) {
            log.copy(own, checkpoint.sequence());
            if (later != null) {
                copyFileByFile(later, outcome.reached().sequence(), log);
            }
            log.finish();
            checkpoint.copyAs(id, null).write(disk);
            return outcome;
        }
    }

    private static Checkpoint checkpointOf(Disk backup) throws IOException {
        if (!Checkpoint.existsOn(backup)) {
            boolean parts = backup.list().stream().anyMatch(StoreFiles::isPartOfStore);
            throw Input.BACKUP.wrongDirectory(
                    backup.pathOf(""),
                    parts
                            ? "it has no checkpoint, so it is an archive of log files or an unfinished backup"
                            : backup.list().isEmpty() ? "it is empty" : "it has no files of a store");
        }
        return Checkpoint.read(backup);
    }

    private static Segments logOf(Disk logs, UUID original, UUID backupId) throws IOException {
        if (logs.list().stream().noneMatch(name -> name.matches("(binlog|ringpart)\\.[0-9]{6,}"))) {
            throw Input.LOGS.wrongDirectory(
                    logs.pathOf(""), logs.list().isEmpty() ? "it is empty" : "it has no log files");
        }
        try {
            Segments segments = Segments.read(logs, original);
            segments.checkKeepsHistory("Rolling forward");
            return segments;
        } catch (StoreException e) {
            Segment foreign = ErrorCode.DAMAGED.matches(e) ? Segments.firstForeign(logs, original) : null;
            if (foreign == null) {
                throw e;
            }
            String owner = foreign.storeId().equals(backupId) ? "the backup itself" : "store " + foreign.storeId();
            throw Input.LOGS.wrongDirectory(
                    logs.pathOf(""),
                    foreign.name() + " belongs to " + owner + ", but the backup was taken from store " + original);
        }
    }

    /** Returns the event that a store's own log must reach to be whole. No archive reaches the value for an archive. */
    private static long endOfOwnLog(Disk logs) throws IOException {
        try {
            return Checkpoint.existsOn(logs) ? Checkpoint.read(logs).sequence() : Long.MAX_VALUE;
        } catch (StoreException e) {
            // A damaged checkpoint may be the very reason for restoring.
            return 0;
        }
    }

    /** Reads no further than the goal, so that a log can be restored up to where it is damaged. */
    private Outcome readToGoal(ArchiveReader files, long ownEnd) throws IOException {
        for (Frame frame = files.poll(); frame != null; frame = files.poll()) {
            Instant time = Instant.ofEpochMilli(frame.timeMillis());
            if (frame.sequence() <= last.sequence()) {
                continue;
            } else if (time.isAfter(latest)) {
                return reached();
            }
            last = files.lastGtid();
            lastTime = time;
            if (last.sequence() == wanted) {
                return reached();
            }
        }
        return stoppedShort(
                files, ownEnd == Long.MAX_VALUE, files.lastGtid().sequence() >= Math.max(ownEnd, last.sequence()));
    }

    private Outcome reached() {
        return new Outcome(last, true, "");
    }

    /** Decides what it means that the files stop before an event has shown the goal to be reached. */
    private Outcome stoppedShort(ArchiveReader files, boolean archive, boolean wholeOwnLog) {
        ArchiveReader.Gap gap = files.gap();
        String end = (gap == null ? "The log ends at event " : gap + ", so the log ends at event ") + last + " of "
                + lastTime + ", with " + files.file().name() + ". ";
        if (files.quietUntil().isAfter(latest) && files.lastGtid().equals(last)) {
            return new Outcome(last, true, end + "Its end mark shows that nothing more happened up to " + latest + ".");
        } else if (goal.gtid() != null || (gap != null && goal.time() != null)) {
            throw refusal(end + "The goal lies beyond that. Choose a GTID up to " + last.sequence() + ", or add the "
                    + (gap == null ? "later" : "missing") + " log files.");
        } else if (gap != null) {
            // An archive of finished files always ends so.
            return new Outcome(
                    last,
                    gap.after() == null && archive,
                    end
                            + "The new store has nothing later. For the rest, add the missing log files and restore again.");
        } else if (goal.time() == null) {
            return reached();
        } else if (wholeOwnLog) {
            return new Outcome(last, true, end + "That is before " + latest + ", but the store has no later event.");
        }
        return new Outcome(
                last,
                false,
                end + "Events from then up to " + latest
                        + " may be missing from the new store. Add the later log files and restore again, or use it as it is.");
    }

    /** One cursor would refuse to pass a missing file, even one that had no events. */
    private static void copyFileByFile(Segments source, long lastSequence, LogCopy log) throws IOException {
        for (Segment segment : source.list()) {
            log.copy(source, Math.min(lastSequence, segment.firstSequence() - 1));
        }
        log.copy(source, lastSequence);
    }

    private static StoreException refusal(String message) {
        return ErrorCode.CANNOT_RESTORE.exception(message);
    }
}
