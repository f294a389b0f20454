package io.xastore.internal.store;

import io.xastore.StoreException;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.session.StoreXaResource;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * Answers a manager's recovery scan, or makes it wait.
 *
 * <p>Payara and GlassFish ask once, as they start. They take an error for an empty list, and then discard their decisions. Waiting for
 * ever would keep the server from starting, and would keep other managers from recovering their other resources. So after a while the
 * scan fails, and the branches whose decisions may be lost are {@linkplain HeldBranches held}.
 */
public final class RecoveryScans implements StoreXaResource.Recovering {
    /** Payara Micro closes its connections to all other resources 30 seconds into a recovery, and then cannot recover them. */
    static final Duration PATIENCE = Duration.ofSeconds(15);

    private static final Duration POLL = Duration.ofMillis(100);

    private final HeldBranches held;
    private final BooleanSupplier closed;
    private final StoreClock clock;

    /** Whether the last scan failed. A manager that asks again needs no waiting. */
    private volatile boolean givenUp;

    RecoveryScans(HeldBranches held, BooleanSupplier closed, StoreClock clock) {
        this.held = held;
        this.closed = closed;
        this.clock = clock;
    }

    /** Returns the scans of a store that has not opened. */
    public static RecoveryScans of(Path directory, BooleanSupplier closed) {
        return new RecoveryScans(new HeldBranches(new LocalDisk(directory)), closed, StoreClock.SYSTEM);
    }

    @Override
    public List<BranchId> scan(Supplier<List<BranchId>> asking) {
        long start = clock.nanos();
        for (boolean waited = false; ; waited = true) {
            try {
                List<BranchId> found = asking.get();
                givenUp = false;
                return found;
            } catch (RuntimeException | Error failure) {
                StoreException e = Store.asStoreException(failure);
                if (closed.getAsBoolean() && !waited) {
                    throw e;
                } else if (isEnding() || givenUp || clock.nanos() - start >= PATIENCE.toNanos()) {
                    if (held.noteMissedScan() || !waitsForNote()) {
                        giveUp(e);
                    }
                }
                if (!waited) {
                    Log.warn("A transaction manager is recovering, and waits for the store.", e);
                }
            }
            LockSupport.parkNanos(POLL.toNanos());
        }
    }

    /** Where not even a note can be left, waiting is all that keeps such a server from discarding its decisions. */
    private boolean waitsForNote() {
        return System.getProperty("com.sun.aas.instanceRoot") != null && !isEnding();
    }

    private boolean isEnding() {
        return closed.getAsBoolean() || Thread.currentThread().isInterrupted();
    }

    private void giveUp(StoreException cause) {
        if (!givenUp) {
            Log.error(
                    "The store could not answer a transaction manager's recovery. Payara and GlassFish do not ask again, so any"
                            + " branch of theirs that is in doubt will be held for an operator to decide.",
                    cause);
        }
        givenUp = true;
        throw cause;
    }

    @Override
    public void checkMayRollBack(BranchId xid) {
        held.checkMayRollBack(xid);
    }

    @Override
    public void missedCommit(BranchId xid, boolean recovering) {
        held.owe(xid);
        while (!held.noteDebts() && recovering && waitsForNote()) {
            LockSupport.parkNanos(POLL.toNanos());
        }
    }
}
