package io.xastore.internal.binlog;

import io.xastore.StoreException;
import io.xastore.internal.binlog.Waiters.Status;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Condition;
import org.jspecify.annotations.Nullable;

/**
 * Lets many threads share each flush of the log.
 *
 * <p>A thread that finds the log idle leads: it takes all queued entries, writes them with one flush, applies them in
 * order, and releases their threads. So a lone committer pays for no context switch. If others have queued meanwhile, a
 * relief thread leads until the queue is empty. Handing the lead to the next waiter was rejected: the disk then idles
 * between every two flushes, while that thread wakes and waits for a core behind those that were just released.
 *
 * <p>There is one leader at a time, so entries are numbered, written and applied in one order without further locks.
 * After any failure the log stays stopped: what reached the disk is for recovery to find out.
 */
public final class GroupCommit {
    /** Something to be logged. Its methods run on the leader's thread. */
    public abstract static class Entry extends Waiters.Waiter {
        private long sequence;

        /** Returns the bytes to log, from the start of their array, given the first sequence of their segment. */
        protected abstract ByteBuffer payload(long firstSequenceOfSegment);

        /** Called in log order, once the entry is durable. */
        protected abstract void apply(long sequence, long timeMillis);
    }

    /** What the log needs of its store. All is called on the leader's thread. */
    public interface Host {
        /** Runs the leading of a busy log on another thread, or else on this one. */
        void relieve(Runnable leading);

        /** Purges every segment but the last, which is empty, because the ring is full. */
        void makeRoom();

        /** Told of the first failure, before any waiting thread is. */
        void failed(Throwable cause);
    }

    /** Takes its turn like any entry, but logs nothing. */
    private static final class Rotation extends Entry {
        @Override
        protected ByteBuffer payload(long firstSequenceOfSegment) {
            throw new IllegalStateException("A rotation is not written");
        }

        @Override
        protected void apply(long sequence, long timeMillis) {}
    }

    private final Mutex mutex = new Mutex();
    private final Condition unled = mutex.newCondition();
    private final LogWriter writer;
    private final InstantSource clock;
    private final Host host;
    private final Waiters waiters = new Waiters();
    private final AtomicLong flushes = new AtomicLong();
    private final AtomicLong entries = new AtomicLong();

    // Guarded by the mutex.
    private List<Entry> queue = new ArrayList<>();
    private boolean led;
    private boolean stopped;

    private volatile @Nullable Throwable failure;

    public GroupCommit(LogWriter writer, InstantSource clock, Host host) {
        this.writer = writer;
        this.clock = clock;
        this.host = host;
    }

    /**
     * Returns the entry's sequence once it is durable and applied. An interrupt does not end the wait, since the entry
     * cannot be called back.
     *
     * @throws StoreException {@code STOPPED} if the entry was not written, {@code OUTCOME_UNKNOWN} if it may have been
     */
    public long append(Entry entry) {
        if (enqueue(entry) && lead()) {
            callRelief();
        }
        waiters.await(entry);
        return outcomeOf(entry);
    }

    /** As {@link #append}, for several entries that share a flush. */
    public void appendAll(List<? extends Entry> batch) {
        if (enqueueAll(batch) && lead()) {
            callRelief();
        }
        // Each has threads to wake, whatever became of it.
        batch.forEach(waiters::await);
        batch.forEach(this::outcomeOf);
    }

    private long outcomeOf(Entry entry) {
        return switch (entry.status()) {
            case APPLIED -> entry.sequence;
            case NOT_WRITTEN -> throw notWritten();
            default ->
                throw ErrorCode.OUTCOME_UNKNOWN.exception(
                        "The store stopped while writing its log, so this may or may not have taken effect. It reopens"
                                + " by itself once the disk works and has room; check then. The cause: " + failure,
                        failure);
        };
    }

    /** Returns once the log goes on in a new file. */
    public void rotate() {
        append(new Rotation());
    }

    public long entries() {
        return entries.get();
    }

    public long flushes() {
        return flushes.get();
    }

    /** Returns whether the caller is to lead. */
    private boolean enqueue(Entry entry) {
        try (var ignored = mutex.hold()) {
            if (stopped) {
                throw notWritten();
            }
            queue.add(entry);
            boolean idle = !led;
            led = true;
            return idle;
        }
    }

    private boolean enqueueAll(List<? extends Entry> batch) {
        try (var ignored = mutex.hold()) {
            boolean leads = false;
            for (Entry entry : batch) {
                leads |= enqueue(entry);
            }
            return leads;
        }
    }

    private void callRelief() {
        try {
            host.relieve(this::leadUntilIdle);
        } catch (RuntimeException | Error e) {
            leadUntilIdle();
        }
    }

    private void leadUntilIdle() {
        boolean more = true;
        while (more) {
            more = lead();
        }
    }

    /** Writes one group, and returns whether the caller is still the leader, because there is another. */
    private boolean lead() {
        List<Entry> group = List.of();
        Status outcome = Status.UNKNOWN;
        boolean more;
        try {
            group = takeQueue();
            write(group);
            outcome = Status.APPLIED;
        } catch (IOException | RuntimeException | Error e) {
            failure = e;
            host.failed(e);
        } finally {
            waiters.release(group, outcome);
            more = keepsLead();
        }
        return more;
    }

    private List<Entry> takeQueue() {
        try (var ignored = mutex.hold()) {
            List<Entry> group = queue;
            queue = new ArrayList<>();
            return group;
        }
    }

    private void write(List<Entry> group) throws IOException {
        long firstSequenceOfSegment = writer.beginGroup();
        long timeMillis = clock.millis();
        boolean rotate = false;
        int applied = 0;
        for (int index = 0; index < group.size(); index++) {
            Entry entry = group.get(index);
            if (entry instanceof Rotation) {
                rotate = true;
                continue;
            }
            ByteBuffer payload = entry.payload(firstSequenceOfSegment);
            if (!writer.hasRoomFor(payload)) {
                flushAndApply(group.subList(applied, index), timeMillis);
                applied = index;
                writer.rotate();
                host.makeRoom();
            }
            entry.sequence = writer.add(payload, timeMillis);
        }
        flushAndApply(group.subList(applied, group.size()), timeMillis);
        if (rotate) {
            writer.rotate();
        }
    }

    private void flushAndApply(List<Entry> added, long timeMillis) throws IOException {
        writer.flush();
        flushes.incrementAndGet();
        entries.addAndGet(added.size());
        for (Entry entry : added) {
            entry.apply(entry.sequence, timeMillis);
        }
    }

    private boolean keepsLead() {
        try (var ignored = mutex.hold()) {
            stopped |= failure != null;
            if (stopped) {
                waiters.release(takeQueue(), Status.NOT_WRITTEN);
                unled.signalAll();
            }
            led = !queue.isEmpty();
            return led;
        }
    }

    private StoreException notWritten() {
        return ErrorCode.STOPPED.exception(
                "The store stopped before this was written. Try again once it is open.", failure);
    }

    /** Refuses further entries, and waits for the group that is being written. */
    public void stop() {
        try (var ignored = mutex.hold()) {
            stopped = true;
            while (led) {
                unled.awaitUninterruptibly();
            }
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
