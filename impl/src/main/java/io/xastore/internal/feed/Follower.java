package io.xastore.internal.feed;

import io.xastore.internal.event.Gtid;
import java.io.IOException;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads a subscription's commits from the log and has them delivered, in order or side by side, until something changes that its
 * {@link Delivery} must look at. Nothing is queued in memory beyond one batch or window: a slow subscriber is merely further back in the
 * log. One thread runs it, and any may wake it or ask how it stands.
 */
final class Follower {
    static final long LOOK_AGAIN_NANOS = TimeUnit.SECONDS.toNanos(1);

    /** Marks keep concurrent deliveries from being repeated, so the position need follow only now and then. */
    private static final int COMMITS_FOR_A_MOVE = 512;

    private final Courier courier;
    private final String name;
    private final Executor threads;
    private final Runnable onProgress;
    private final AtomicBoolean asleep = new AtomicBoolean();
    private volatile @Nullable Thread thread;

    volatile @Nullable Workers workers;
    volatile long caughtUpTo;

    /** A worker has finished since the window was last looked at. */
    private volatile boolean finished;

    /** Commits that a listener has had for good, but that the stored position may be yet to pass. */
    private record Move(long from, long to) {}

    private Move owed = new Move(0, 0);

    /** The commit that is to blame if the follower throws now. */
    @Nullable
    Gtid delivering;

    /** Up to here commits go one at a time, because a batch of them failed and the culprit is to be found. */
    private long suspectUpTo;

    Follower(Courier courier, Executor threads, Runnable onProgress) {
        this.courier = courier;
        this.name = courier.interest.name();
        this.threads = threads;
        this.onProgress = onProgress;
    }

    void follow(Source source, long position) throws Exception {
        thread = Thread.currentThread();
        Set<Long> marks = source.positions().marks(name, Long.MAX_VALUE);
        try (CommitReader reader = source.read(courier.interest.tables(), position)) {
            if (courier.interest.concurrency() == 1) {
                inOrder(source, reader, position, marks);
            } else {
                sideBySide(source, reader, position, marks);
            }
        }
    }

    private boolean goesOn(Source source, long position) {
        source.health().checkRunning();
        // Another member may have had the turn meanwhile.
        return !courier.mustYield(source)
                && source.positions().peek(name).equals(OptionalLong.of(position))
                && !source.deadLetters().hasRetries(name);
    }

    private void inOrder(Source source, CommitReader reader, long start, Set<Long> marks) throws Exception {
        long position = start;
        while (goesOn(source, position)) {
            List<Commit> commits = reader.next(reader.sequence() < suspectUpTo ? 1 : courier.interest.batchSize());
            boolean marked = commits.removeIf(commit -> marks.contains(commit.sequence()));
            Batch batch = courier.batchOf(
                    source, source.positions().inOrder(name, commits), position, commits, reader.sequence());
            if (!commits.isEmpty()) {
                if (!deliver(source, batch)) {
                    // The reader is past commits that are yet to be delivered.
                    return;
                }
            } else if (freesLogFile(source, position, reader.sequence())) {
                batch.move();
                // The reader may still stand in the file that is now free to go.
                return;
            } else if (marked) {
                batch.move();
            } else {
                caughtUpTo = reader.sequence();
                sleepUnless(source, reader::hasMore, LOOK_AGAIN_NANOS);
                continue;
            }
            position = batch.end;
            caughtUpTo = position;
        }
    }

    /** Events that need no delivering are worth a write only when that frees a log file. */
    private static boolean freesLogFile(Source source, long position, long reached) {
        return position + 1 < source.segments().containing(reached + 1).firstSequence();
    }

    private boolean deliver(Source source, Batch batch) throws Exception {
        long suspectedBefore = suspectUpTo;
        delivering = batch.commits.size() == 1 ? batch.commits.get(0).id : null;
        suspectUpTo = Math.max(
                suspectUpTo, batch.commits.get(batch.commits.size() - 1).sequence());
        try {
            boolean whole = courier.deliver(source, batch);
            delivering = null;
            suspectUpTo = suspectedBefore;
            onProgress.run();
            return whole;
        } finally {
            owed = new Move(batch.position(), batch.handedOver());
        }
    }

    private void sideBySide(Source source, CommitReader reader, long position, Set<Long> marks) throws IOException {
        source.positions().beginMarking(name, position);
        Workers running = new Workers(courier, source, position, threads, () -> {
            finished = true;
            LockSupport.unpark(thread);
        });
        owed = new Move(position, position);
        try (running) {
            workers = running;
            dispatch(source, reader, running, position, marks);
        } finally {
            workers = null;
            // All up to there is on record, so the position may follow before anything else is done.
            owed = new Move(owed.from, running.inWindow(window -> window.passed() > 0 ? window.reached() : 0));
        }
    }

    private void dispatch(Source source, CommitReader reader, Workers running, long start, Set<Long> marks)
            throws IOException {
        long position = start;
        long passedAtMove = 0;
        long movedNanos = System.nanoTime();
        for (finished = false; running.isOpen() && goesOn(source, position); finished = false) {
            int room = running.inWindow(window -> window.room(source.share()));
            List<Commit> commits = room > 0 ? reader.next(room) : List.of();
            long passed = running.inWindow(window -> {
                window.add(commits, marks, reader.sequence());
                return window.passed();
            });
            long reached = running.inWindow(Window::reached);
            long patience = running.dispatch(LOOK_AGAIN_NANOS);
            caughtUpTo = reached;
            boolean freesFile = freesLogFile(source, position, reached);
            if (freesFile
                    || passed - passedAtMove >= COMMITS_FOR_A_MOVE
                    || (passed > passedAtMove && System.nanoTime() - movedNanos >= LOOK_AGAIN_NANOS)) {
                move(source, position, reached);
                position = reached;
                owed = new Move(position, position);
                passedAtMove = passed;
                movedNanos = System.nanoTime();
            } else {
                sleepUnless(source, () -> finished || (room > 0 && reader.hasMore()), patience);
            }
        }
    }

    /** Makes the move that is owed, and returns whether there was one. None is if the subscription has been put somewhere else meanwhile. */
    boolean settle(Source source, long stored) {
        boolean due = stored >= owed.from && stored < owed.to;
        if (due) {
            move(source, stored, owed.to);
        }
        owed = new Move(0, 0);
        return due;
    }

    private void move(Source source, long from, long to) {
        courier.batchOf(source, source.positions().inOrder(name, List.of()), from, List.of(), to)
                .move();
    }

    private void sleepUnless(Source source, BooleanSupplier hasMore, long nanos) {
        // Set before looking, so that a commit either is seen here or sees this.
        asleep.set(true);
        if (!hasMore.getAsBoolean() && source.health().isRunning() && !courier.isLeaving()) {
            onProgress.run();
            Thread.interrupted();
            // Not for ever: the committer that is to wake it may be out of memory.
            LockSupport.parkNanos(this, nanos);
        }
        asleep.set(false);
    }

    /** There are new events, or the engine has stopped. */
    void wake() {
        if (asleep.get() && asleep.getAndSet(false)) {
            LockSupport.unpark(thread);
        }
    }
}
