package io.xastore.internal.recovery;

import io.xastore.internal.binlog.LogCopy;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.storage.Engines;
import io.xastore.internal.storage.StorageEngine;
import java.io.IOException;
import java.util.UUID;

/**
 * Copies a store while work goes on. A backup has an id of its own, so it never hands out a GTID that its original also does.
 * Its checkpoint is written last, so an unfinished copy refuses to open.
 */
public record Copies(
        Housekeeping housekeeping, Retention retention, Segments segments, Engines engines, Environment environment) {
    /** Copies the store to an empty disk, and returns the last event in the copy. */
    public Gtid backUp(Disk target) throws IOException {
        return copy(UUID.randomUUID(), target);
    }

    /** As {@link #backUp}, under a given id. Another member of the store's cluster gets the store's own. */
    public Gtid copy(UUID id, Disk target) throws IOException {
        if (environment.settings().ringSize() > 0) {
            // Nothing needs a ring's events, and holding them would stall the writers.
            try (Checkpointer.Pinned pinned = housekeeping.checkpointAndPin()) {
                return copy(pinned, pinned.checkpoint().sequence() + 1, id, target);
            }
        }
        try (Retention.Hold hold = retention.holdAll("a backup is copying it")) {
            long oldestNeed;
            Checkpointer.Pinned pinned;
            // Positions only rise, and no subscription is created meanwhile, so none in the copy needs older events.
            try (var ignored = retention.keepSubscriptionsFromBeginning()) {
                oldestNeed = retention.oldestUnread();
                pinned = housekeeping.checkpointAndPin();
            }
            try (pinned) {
                long needed = Math.max(
                        hold.sequence(),
                        Math.min(oldestNeed, pinned.checkpoint().sequence() + 1));
                return copy(pinned, segments.containing(needed).firstSequence(), id, target);
            }
        }
    }

    /** @param firstSequence where the copy's log begins, which is at the file that a subscription or a restore needs */
    private Gtid copy(Checkpointer.Pinned pinned, long firstSequence, UUID id, Disk target) throws IOException {
        Checkpoint checkpoint = pinned.checkpoint();
        checkpoint.engines().keySet().forEach(name -> engines.provider(name).checkUsable(target));
        for (StorageEngine.Copy copy : pinned.copies()) {
            copy.writeTo(target);
        }
        try (LogCopy log =
                new LogCopy(target, id, firstSequence, segments.last().version(), environment.clock())) {
            log.copy(segments, checkpoint.sequence());
            log.finish();
        }
        checkpoint
                .copyAs(id, id.equals(checkpoint.storeId()) ? null : checkpoint.storeId())
                .write(target);
        return new Gtid(checkpoint.storeId(), checkpoint.sequence());
    }
}
