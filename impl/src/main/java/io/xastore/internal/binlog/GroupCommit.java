package io.xastore.internal.binlog;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Lets many threads share each flush of the log.
 *
 * <p>A thread that finds the log idle leads: it takes all queued entries, writes them with one flush, applies them in
 * order, and wakes their threads. Whoever arrives meanwhile queues, and the first of those leads next. A writer thread
 * of its own was rejected, because a lone committer would pay two context switches for every flush.
 *
 * <p>There is one leader at a time, so entries are numbered, written and applied in one order without further locks.
 * After any failure the log stays stopped: what reached the disk is for recovery to find out.
 */
public final class GroupCommit {
    /** Something to be logged. Its methods run on the leader's thread. */
    public abstract static class Entry {
        private final Thread thread = Thread.currentThread();
        private volatile Status status = Status.QUEUED;
        private long sequence;

        /** Returns the bytes to log, from the start of their array, given the first sequence of their segment. */
        protected abstract ByteBuffer payload(long firstSequenceOfSegment);

        /** Called in log order, once the entry is durable. */
        protected abstract void apply(long sequence, long timeMillis);
    }

    private enum Status {
        QUEUED,
        LEADING,
        APPLIED,
        NOT_WRITTEN,
        UNKNOWN
    }

    private final LogWriter writer;
    private final Clock clock;
    private final Consumer<Throwable> onFailure;
    private final AtomicLong flushes = new AtomicLong();

    // Guarded by this.
    private List<Entry> queue = new ArrayList<>();
    private boolean led;
    private boolean stopped;

    private volatile @Nullable Throwable failure;

    /** @param onFailure told of the first failure, before any waiting thread is */
    public GroupCommit(LogWriter writer, Clock clock, Consumer<Throwable> onFailure) {
        this.writer = writer;
        this.clock = clock;
        this.onFailure = onFailure;
    }

    /**
     * Returns the entry's sequence once it is durable and applied. An interrupt does not end the wait, since the entry
     * cannot be called back.
     *
     * @throws StoreException {@code STOPPED} if the entry was not written, {@code OUTCOME_UNKNOWN} if it may have been
     */
    public long append(Entry entry) {
        enqueue(entry);
        awaitTurn(entry);
        if (entry.status == Status.LEADING) {
            lead();
        }
        return switch (entry.status) {
            case APPLIED -> entry.sequence;
            case NOT_WRITTEN -> throw notWritten();
            default ->
                throw ErrorCode.OUTCOME_UNKNOWN.exception(
                        "The store stopped while writing its log, so this may or may not have taken effect. It reopens"
                                + " by itself once the disk works and has room; check then. The cause: " + failure,
                        failure);
        };
    }

    public long flushes() {
        return flushes.get();
    }

    private synchronized void enqueue(Entry entry) {
        if (stopped) {
            throw notWritten();
        }
        queue.add(entry);
        if (!led) {
            led = true;
            entry.status = Status.LEADING;
        }
    }

    private void awaitTurn(Entry entry) {
        boolean interrupted = false;
        while (entry.status == Status.QUEUED) {
            LockSupport.park(this);
            interrupted |= Thread.interrupted();
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }

    private void lead() {
        List<Entry> group = List.of();
        Status outcome = Status.UNKNOWN;
        try {
            group = takeQueue();
            write(group);
            outcome = Status.APPLIED;
        } catch (IOException | RuntimeException | Error e) {
            failure = e;
            onFailure.accept(e);
        } finally {
            handOver();
            for (Entry entry : group) {
                wake(entry, outcome);
            }
        }
    }

    private synchronized List<Entry> takeQueue() {
        List<Entry> group = queue;
        queue = new ArrayList<>();
        return group;
    }

    private void write(List<Entry> group) throws IOException {
        long firstSequenceOfSegment = writer.beginGroup();
        long timeMillis = clock.millis();
        for (Entry entry : group) {
            entry.sequence = writer.add(entry.payload(firstSequenceOfSegment), timeMillis);
        }
        writer.flush();
        flushes.incrementAndGet();
        for (Entry entry : group) {
            entry.apply(entry.sequence, timeMillis);
        }
    }

    private void handOver() {
        Entry next;
        synchronized (this) {
            stopped |= failure != null;
            if (stopped) {
                queue.forEach(entry -> wake(entry, Status.NOT_WRITTEN));
                queue.clear();
                notifyAll();
            }
            led = !queue.isEmpty();
            next = led ? queue.get(0) : null;
        }
        if (next != null) {
            wake(next, Status.LEADING);
        }
    }

    private static void wake(Entry entry, Status status) {
        entry.status = status;
        if (entry.thread != Thread.currentThread()) {
            LockSupport.unpark(entry.thread);
        }
    }

    private StoreException notWritten() {
        return ErrorCode.STOPPED.exception(
                "The store stopped before this was written. Try again once it is open.", failure);
    }

    /** Refuses further entries, and waits for the group that is being written. */
    public synchronized void stop() {
        stopped = true;
        boolean interrupted = false;
        while (led) {
            try {
                wait();
            } catch (InterruptedException e) {
                interrupted = true;
            }
        }
        if (interrupted) {
            Thread.currentThread().interrupt();
        }
    }

    /** Stops, and closes the file: with the mark of a clean close if one is asked for and no write has failed. */
    public void close(boolean clean) throws IOException {
        stop();
        try (writer) {
            if (clean && failure == null) {
                writer.markClosed();
            }
        }
    }
}
