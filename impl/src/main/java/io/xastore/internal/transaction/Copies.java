package io.xastore.internal.transaction;

import io.xastore.internal.binlog.LogCopy;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.storage.StorageEngine;
import java.io.IOException;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.UUID;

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
        checkpoint.engines().keySet().forEach(name -> engine.catalogue().checkUsable(name, target));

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
}
