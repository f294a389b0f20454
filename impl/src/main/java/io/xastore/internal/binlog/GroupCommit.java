package io.xastore.internal.binlog;

import io.xastore.StoreException;
import io.xastore.internal.binlog.Waiters.Status;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Headroom;
import io.xastore.internal.jvm.Mutex;
import java.io.IOException;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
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
        private long timeMillis;

        /** Returns the bytes to log, given the first sequence of their segment. */
        protected abstract Payload payload(long firstSequenceInReach);

        /** Returns the event's time, given this machine's. */
        protected long timeMillis(long now) {
            return now;
        }

        /** Returns whether another log has made it durable, so that this one need not be flushed for it. */
        protected boolean isDurableElsewhere() {
            return false;
        }

        /** Called in log order, once the entry is durable. */
        protected abstract void apply(long sequence, long timeMillis);
    }

    /** What the log needs of its store. All is called on the leader's thread. */
    public interface Host {
        /** Runs the leading of a busy log on another thread, or else on this one. */
        void relieve(Runnable leading);

        /** Purges every segment but the last, which is empty, because the ring is full. */
        void makeRoom() throws IOException;

        /** Told of the first failure, before any waiting thread is. */
        void failed(Throwable cause);
    }

    /** Takes its turn like any entry, but logs nothing. */
    private static final class Rotation extends Entry {
        /** Otherwise it only has the log begin a group. */
        private final boolean wanted;

        private @Nullable PostponedException refusal;

        Rotation(boolean wanted) {
            this.wanted = wanted;
        }

        @Override
        protected Payload payload(long firstSequenceInReach) {
            throw new IllegalStateException("A rotation is not written");
        }

        @Override
        protected void apply(long sequence, long timeMillis) {}
    }

    private final Mutex mutex = new Mutex();
    private final Condition unled = mutex.newCondition();
    private static final long TURN_MILLIS = 100;
    private static final int PATIENCE_TURNS = 20;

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
    private volatile List<Entry> writing = List.of();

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
        appendAll(List.of(entry));
        return entry.sequence;
    }

    /** As {@link #append}, for several entries that share a flush. */
    public void appendAll(List<? extends Entry> batch) {
        boolean leads = enqueue(batch);
        try {
            if (leads && (!Headroom.sufficesForTheLog() || lead())) {
                callRelief();
            }
            // Each has threads to wake, whatever became of it.
            for (int index = 0; index < batch.size(); index++) {
                waiters.await(batch.get(index));
            }
        } catch (Error e) {
            // Others may depend on this thread, and its own entry may be applied behind its back.
            failure = e;
            host.failed(e);
            throw e;
        }
        for (int index = 0; index < batch.size(); index++) {
            checkApplied(batch.get(index));
        }
    }

    private void checkApplied(Entry entry) {
        if (entry.status() == Status.NOT_WRITTEN) {
            throw notWritten();
        } else if (entry.status() != Status.APPLIED) {
            throw ErrorCode.OUTCOME_UNKNOWN.exception(
                    "The store stopped while writing its log, so this may or may not have taken effect. It reopens"
                            + " by itself once the disk works and has room; check then. The cause: " + failure,
                    failure);
        }
    }

    /** Returns once the log goes on in a new file. */
    public void rotate() throws PostponedException {
        Rotation rotation = new Rotation(true);
        append(rotation);
        if (rotation.refusal != null) {
            throw rotation.refusal;
        }
    }

    /** Returns why the log takes no entries although it has not failed, if that is so. Each entry makes it try again. */
    public @Nullable Throwable obstacle() {
        return writer.obstacle();
    }

    /** Tries again without an entry, and throws as one would. */
    public void retry() {
        append(new Rotation(false));
    }

    /** Returns what has stopped the log. A thread without stack or memory may have been unable to tell the host. */
    public @Nullable Throwable failure() {
        return failure;
    }

    public long entries() {
        return entries.get();
    }

    public long flushes() {
        return flushes.get();
    }

    /** Returns whether the caller is to lead. */
    private boolean enqueue(List<? extends Entry> batch) {
        try (var ignored = mutex.hold()) {
            if (stopped || failure != null) {
                throw notWritten();
            }
            queue.addAll(batch);
            boolean leads = !led && !batch.isEmpty();
            led |= leads;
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
            if (failure == null && writer.beginGroup()) {
                write(group);
                outcome = Status.APPLIED;
            } else {
                outcome = Status.NOT_WRITTEN;
            }
        } catch (IOException | RuntimeException | Error e) {
            failure = e;
            host.failed(e);
        } finally {
            waiters.release(group, outcome);
            writing = List.of();
            more = keepsLead();
        }
        return more;
    }

    private List<Entry> takeQueue() {
        try (var ignored = mutex.hold()) {
            List<Entry> next = new ArrayList<>();
            writing = queue;
            queue = next;
            return writing;
        }
    }

    private void write(List<Entry> group) throws IOException {
        long firstSequenceInReach = writer.firstSequenceInReach();
        long now = clock.millis();

        int applied = 0;
        for (int index = 0; index < group.size(); index++) {
            Entry entry = group.get(index);
            if (entry instanceof Rotation) {
                continue;
            }
            Payload payload = entry.payload(firstSequenceInReach);
            if (!writer.hasRoomFor(payload)) {
                flushAndApply(group.subList(applied, index));
                applied = index;
                writer.rotate();
                host.makeRoom();
            }
            entry.timeMillis = entry.timeMillis(now);
            entry.sequence = writer.add(payload, entry.timeMillis);
        }
        flushAndApply(group.subList(applied, group.size()));
        for (Entry entry : group) {
            if (entry instanceof Rotation rotation && rotation.wanted) {
                try {
                    writer.rotate();
                } catch (PostponedException e) {
                    rotation.refusal = e;
                }
            }
        }
    }

    private void flushAndApply(List<Entry> added) throws IOException {
        writer.write();
        boolean durable = !added.isEmpty();
        for (int index = 0; durable && index < added.size(); index++) {
            durable = added.get(index).isDurableElsewhere();
        }
        if (durable) {
            writer.deferFlush();
        } else {
            flush();
        }
        entries.addAndGet(added.size());
        for (Entry entry : added) {
            entry.apply(entry.sequence, entry.timeMillis);
        }
    }

    /** Makes all that has been applied durable here too. After an IOException the engine must stop. */
    public void flush() throws IOException {
        if (writer.flush()) {
            flushes.incrementAndGet();
        }
    }

    private boolean keepsLead() {
        try (var ignored = mutex.hold()) {
            stopped |= failure != null;
            if (stopped) {
                waiters.release(queue, Status.NOT_WRITTEN);
                queue = new ArrayList<>();
                unled.signalAll();
            }
            led = !queue.isEmpty();
            return led;
        }
    }

    private StoreException notWritten() {
        Throwable obstacle = writer.obstacle();
        return obstacle != null
                ? cannotWrite(obstacle)
                : ErrorCode.STOPPED.exception(
                        "The store stopped before this was written. Try again once it is open.", failure);
    }

    public static StoreException cannotWrite(Throwable obstacle) {
        return ErrorCode.STOPPED.exception(
                "The store writes nothing, because it cannot begin a log file. It goes on by itself once the"
                        + " disk works and has room, which PURGE BINARY LOGS can make. The cause: "
                        + obstacle.getCause(),
                obstacle);
    }

    /** Refuses further entries, and waits for the group that is being written. */
    public void stop() {
        try (var ignored = mutex.hold()) {
            stopped = true;
            boolean interrupted = false;
            // A leader that has met an Error may never give up its lead.
            for (int turnsSinceFailure = 0;
                    led && turnsSinceFailure < PATIENCE_TURNS;
                    turnsSinceFailure += failure == null ? 0 : 1) {
                try {
                    unled.await(TURN_MILLIS, TimeUnit.MILLISECONDS);
                } catch (InterruptedException e) {
                    interrupted = true;
                }
            }
            if (failure != null) {
                waiters.rescue(writing, Status.UNKNOWN);
                waiters.rescue(queue, Status.NOT_WRITTEN);
            }
            if (interrupted) {
                Thread.currentThread().interrupt();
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
