package io.xastore.internal.recovery;

import io.xastore.StoreException;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.error.Health;
import io.xastore.internal.jvm.Backoff;
import io.xastore.internal.jvm.Headroom;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.storage.Tables;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides when to take checkpoints and purge the log. Safe for use by many threads.
 *
 * <p>What is due follows from the store's state, never from a timer that has run or a request that was made. So nothing is
 * forgotten on a quiet store, by a short run or after a failure. Work that the disk {@linkplain PostponedException refuses} stays
 * due, and stops nothing until memory is full.
 */
public final class Housekeeping {
    /** A store that has taken no event for this long uses the pause to give back space. */
    static final Duration QUIET = Duration.ofSeconds(5);

    /** A store that is never quiet does so this often. */
    static final Duration PERIOD = Duration.ofMinutes(5);

    /** Freed pages take a few checkpoints to leave their files. */
    private static final int TIDYING_ROUNDS = 4;

    private static final long RING_PATIENCE_MILLIS = 4096;

    private final Health health;
    private final Tables tables;
    private final Checkpointer checkpointer;
    private final Retention retention;
    private final CommittedState state;
    private final StoreClock clock;
    private final long bufferSize;
    private final long fullBufferSize;
    private final long memorySize;
    private final Trouble checkpointTrouble;
    private final Trouble purgeTrouble;
    private final Trouble reclaimTrouble;

    // For the thread that calls doWhatIsDue.
    private final Backoff tidying;
    private long seenSequence;
    private long seenAt;
    private long caughtUpAt;

    private interface Work<T> {
        T run() throws IOException;
    }

    public Housekeeping(
            Health health,
            Checkpointer checkpointer,
            Retention retention,
            CommittedState state,
            Tables tables,
            Environment environment) {
        this.health = health;
        this.tables = tables;
        this.checkpointer = checkpointer;
        this.retention = retention;
        this.state = state;
        this.clock = environment.clock();
        this.bufferSize = environment.settings().writeBufferSize();
        this.fullBufferSize = environment.settings().fullWriteBufferSize();
        this.memorySize = environment.settings().get(Setting.TRANSACTION_MEMORY_SIZE) + 2 * fullBufferSize;
        String directory = environment.disk().pathOf("");
        this.checkpointTrouble = new Trouble("A checkpoint in " + directory);
        this.purgeTrouble = new Trouble("Deleting old log files in " + directory);
        this.reclaimTrouble = new Trouble("Deleting old table files in " + directory);
        this.tidying = new Backoff(clock::nanos, Duration.ofSeconds(1), Duration.ofHours(1));
        this.seenSequence = state.sequence();
        this.seenAt = clock.nanos();
        this.caughtUpAt = seenAt;
    }

    /** For one thread, which calls it a few times a second, and whenever the write buffer has filled. */
    public void doWhatIsDue() {
        long now = clock.nanos();
        if (state.sequence() != seenSequence) {
            seenSequence = state.sequence();
            seenAt = now;
        }
        boolean atLeisure = now - seenAt >= QUIET.toNanos() || now - caughtUpAt >= PERIOD.toNanos();
        // Each checkpoint brings an old snapshot closer to being given up, and that holds its space in any case.
        boolean unhurried = atLeisure && !tables.hasOldSnapshots();
        attempt(() -> checkpointer.checkpointIf(() -> isCheckpointDue()
                || (checkpointTrouble.isDue()
                        && (checkpointer.postponement() != null || (unhurried && state.backlog() > 0)))));
        if (unhurried && checkpointTrouble.isDue() && tidying.isDue()) {
            caughtUpAt = now;
            attempt(this::tidyWithBackoff);
        }
        if (purgeTrouble.isDue()) {
            purge();
        }
        if (reclaimTrouble.isDue()) {
            orStop(() -> {
                reclaimTrouble.note(checkpointer.reclaimAgain());
                return true;
            });
        }
    }

    public boolean isBufferFull() {
        return state.backlog() >= bufferSize;
    }

    public boolean isCheckpointDue() {
        return isBufferFull() && canFreeMemory();
    }

    /** A checkpoint that fails only at its last steps has still freed its rows, so that is no reason to pause. */
    private boolean canFreeMemory() {
        return !checkpointer.isStuck() || checkpointTrouble.isDue();
    }

    /** The backoff keeps waste that cannot be freed from costing a checkpoint every second. */
    private boolean tidyWithBackoff() throws IOException {
        int rounds = tidy();
        if (rounds < TIDYING_ROUNDS) {
            tidying.reset();
        } else {
            tidying.failed();
        }
        return rounds > 0;
    }

    private int tidy() throws IOException {
        int rounds = 0;
        while (rounds < TIDYING_ROUNDS && !tables.hasOldSnapshots() && checkpointer.tidy()) {
            rounds++;
        }
        return rounds;
    }

    /** Leaves nothing to replay, and nothing on the disk that could go. What the disk refuses is left for the next opening. */
    public void finish() throws IOException {
        try {
            checkpointer.checkpointIf(() -> state.backlog() > 0 || checkpointer.postponement() != null);
            checkpointer.reclaimAgain();
            tables.releaseAllSnapshots();
            tidy();
        } catch (PostponedException e) {
            checkpointTrouble.note(e);
        }
        try {
            retention.expire();
        } catch (PostponedException e) {
            purgeTrouble.note(e);
        }
    }

    /** Takes a checkpoint of everything committed so far, for somebody who has asked. */
    public void checkpoint() {
        demand(() -> checkpointer.checkpointIf(() -> true));
        purge();
    }

    Checkpointer.Pinned checkpointAndPin() {
        return demand(checkpointer::checkpointAndPin);
    }

    /**
     * Holds a commit back while its rows would overfill the write buffer, unless the disk refuses a checkpoint.
     *
     * @param size of the commit, or zero if it is small beside the buffer's margin
     */
    public void makeRoomInBuffer(long size) {
        checkpointIfDue(() -> state.backlog() > 0 && state.backlog() + size >= fullBufferSize);
    }

    /**
     * Holds a write back while transactions and write buffers together are over their memory. A commit only moves rows from the
     * one to the other, and a decision never waits, so this is what bounds them both.
     */
    public void awaitMemory(LongSupplier transactionBytes) {
        BooleanSupplier full = () -> {
            long buffered = tables.bufferedBytes();
            return buffered > 2 * fullBufferSize && buffered + transactionBytes.getAsLong() > memorySize;
        };
        if (!checkpointIfDue(full)) {
            throw cannotCheckpoint(
                    "Nothing was written, because the write buffers are full and a checkpoint has failed.",
                    checkpointTrouble.cause());
        }
    }

    /** Returns why writes are being refused, if they are. */
    @Nullable
    public StoreException obstacle() {
        Throwable cause = checkpointTrouble.cause();
        return cause != null && tables.bufferedBytes() > memorySize
                ? cannotCheckpoint(
                        "The store takes no writes, because its write buffers are full and a checkpoint has failed.",
                        cause)
                : null;
    }

    /** Returns false if one is still due, because the disk refuses it. */
    private boolean checkpointIfDue(BooleanSupplier due) {
        if (!due.getAsBoolean()) {
            return true;
        }
        if (attempt(() -> checkpointer.checkpointIf(() -> canFreeMemory() && due.getAsBoolean()))) {
            purge();
        }
        return !checkpointer.isStuck() || !due.getAsBoolean();
    }

    /** Frees a ring for the log's leader. Everybody waits for that, so it outlasts a short refusal, and then gives up. */
    public void freeRing() throws IOException {
        for (long pauseMillis = 1; ; pauseMillis *= 2) {
            try {
                checkpointer.checkpointIf(() -> state.sequence() > checkpointer.sequence());
                retention.expire();
                return;
            } catch (PostponedException e) {
                if (pauseMillis >= RING_PATIENCE_MILLIS) {
                    throw e;
                }
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(pauseMillis));
            }
        }
    }

    /** Deletes the log files that nobody needs and that the retention settings do not keep. */
    public void purge() {
        unlessRefused(purgeTrouble, () -> {
            retention.expire();
            return true;
        });
    }

    /**
     * Deletes the log files before one that nobody needs, and returns why any others were kept. Those that the last checkpoint
     * covers go first, since on a full disk the next one needs their room.
     */
    public String purgeBelow(long fileNumber) {
        return orStop(() -> {
            try {
                retention.purgeBelow(fileNumber);
                checkpointer.checkpointIf(() -> retention.isNeededBelow(fileNumber, checkpointer.sequence() + 1));
                return retention.purgeBelow(fileNumber);
            } catch (PostponedException e) {
                return "the disk refused to delete it, or to take the checkpoint that must come first: " + e.getCause();
            }
        });
    }

    /** Runs work that may take a checkpoint, and returns whether it did. */
    private boolean attempt(Work<Boolean> work) {
        return orStop(() -> {
            try {
                boolean taken = work.run();
                if (checkpointer.postponement() == null) {
                    checkpointTrouble.note(null);
                }
                return taken;
            } catch (PostponedException e) {
                checkpointTrouble.note(e);
                return false;
            }
        });
    }

    private <T> T demand(Work<T> checkpoint) {
        return unlessRefused(checkpointTrouble, checkpoint)
                .orElseThrow(() ->
                        cannotCheckpoint("The checkpoint failed, and nothing is lost.", checkpointTrouble.cause()));
    }

    private <T> Optional<T> unlessRefused(Trouble trouble, Work<T> work) {
        return orStop(() -> {
            try {
                T result = work.run();
                trouble.note(null);
                return Optional.of(result);
            } catch (PostponedException e) {
                trouble.note(e);
                return Optional.empty();
            }
        });
    }

    private static StoreException cannotCheckpoint(String what, @Nullable Throwable cause) {
        return ErrorCode.DISK_FAILED.exception(
                what + " The store keeps trying; see that the disk works and has room. The cause: " + cause, cause);
    }

    /** Runs work on the store's own files, any failure of which stops the engine. */
    private <T> T orStop(Work<T> work) {
        health.checkRunning();
        return Headroom.call(() -> {
            try {
                return work.run();
            } catch (IOException | RuntimeException | Error e) {
                health.fail(e);
                throw health.reason();
            }
        });
    }
}
