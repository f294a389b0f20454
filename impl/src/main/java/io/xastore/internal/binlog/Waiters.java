package io.xastore.internal.binlog;

import java.util.List;
import java.util.concurrent.locks.LockSupport;

/**
 * Puts committers to sleep until their group is written, and wakes them. Safe for use by many threads.
 *
 * <p>Waking a thread takes about a fortieth as long as a flush. After a small group the disk is what everybody waits for, so
 * the leader wakes only the first thread, and each wakes two more. A large group means that the cores are the limit. Then
 * the leader wakes them all, so that no thread waits for another to get a core, and newcomers {@linkplain GivingWay give
 * way} before they park.
 */
final class Waiters {
    enum Status {
        QUEUED,
        APPLIED,
        NOT_WRITTEN,
        UNKNOWN
    }

    /** The place of the thread that makes it. */
    static class Waiter {
        private final Thread thread = Thread.currentThread();
        private volatile Status status = Status.QUEUED;

        /** Set before the last look at the status, so that either the thread or its waker notices the other. */
        private volatile boolean parks;

        // Published by the status.
        private List<? extends Waiter> group = List.of();
        private int indexInGroup;

        final Status status() {
            return status;
        }
    }

    private static final int SMALL_GROUP = 12;

    private final GivingWay givingWay = new GivingWay();
    private volatile boolean crowded;

    /** Returns once the waiter is released, and has woken its share of the others. An interrupt is kept for later. */
    void await(Waiter waiter) {
        if (crowded) {
            givingWay.whileWaiting(() -> waiter.status == Status.QUEUED);
        }
        boolean interrupted = false;
        waiter.parks = true;
        while (waiter.status == Status.QUEUED) {
            LockSupport.park(this);
            interrupted |= Thread.interrupted();
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
        wake(waiter.group, 2 * waiter.indexInGroup + 1);
        wake(waiter.group, 2 * waiter.indexInGroup + 2);
    }

    void release(List<? extends Waiter> group, Status outcome) {
        boolean small = group.size() <= SMALL_GROUP;
        crowded = !small;
        // From the last, so that a thread which sees its own status wakes only threads that have theirs.
        for (int index = group.size() - 1; index >= 0; index--) {
            Waiter waiter = group.get(index);
            waiter.group = small ? group : List.of();
            waiter.indexInGroup = index;
            waiter.status = outcome;
        }
        for (int index = 0; index < (small ? 1 : group.size()); index++) {
            wake(group, index);
        }
    }

    /** Releases those who are still waiting, and wakes each of them, since a thread that was to do that may be gone. */
    void rescue(List<? extends Waiter> group, Status outcome) {
        for (Waiter waiter : group) {
            if (waiter.status == Status.QUEUED) {
                waiter.status = outcome;
            }
            LockSupport.unpark(waiter.thread);
        }
    }

    private static void wake(List<? extends Waiter> group, int index) {
        if (index < group.size()) {
            Waiter waiter = group.get(index);
            if (waiter.parks && waiter.thread != Thread.currentThread()) {
                LockSupport.unpark(waiter.thread);
            }
        }
    }
}
