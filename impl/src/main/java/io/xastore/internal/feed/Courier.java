package io.xastore.internal.feed;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.xa.Participant;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;

/**
 * Takes batches to a subscription's receiver, judges what came of each, and turns a commit that has used up its attempts into a dead
 * letter. Safe for use by many threads.
 *
 * <p>The stored {@link Progress} is the only judge of a delivery. It is read back under its lock after each one, so it does not matter
 * whether the listener threw, marked its transaction for rollback, or left it in doubt.
 */
final class Courier {
    /** It has no error code, since it says nothing of whether the cause will pass. */
    private static final class RolledBackException extends Exception {
        private static final long serialVersionUID = 1L;

        RolledBackException() {
            super("The delivery's transaction was rolled back.");
        }
    }

    final Interest interest;
    final Receiver receiver;
    final Failures failures;
    private final Participant participant;
    private final BooleanSupplier leaving;
    private final Set<Batch> underWay = ConcurrentHashMap.newKeySet();

    /** Single commits that a listener has had for good, but whose record could not be written. */
    private final Set<Long> unrecorded = ConcurrentHashMap.newKeySet();

    /** @param leaving whether the subscription is stopping, or has been moved */
    Courier(Interest interest, Receiver receiver, Participant participant, BooleanSupplier leaving) {
        this.interest = interest;
        this.receiver = receiver;
        this.participant = participant;
        this.leaving = leaving;
        this.failures = new Failures(interest);
    }

    boolean isLeaving() {
        return leaving.getAsBoolean();
    }

    /** In a cluster one member delivers at a time. */
    boolean mustYield(Source source) {
        return isLeaving() || !source.committer().takeTurn(interest.name());
    }

    Batch batchOf(Source source, Progress progress, long position, List<Commit> commits, long end) {
        return new Batch(source.positions(), progress, position, commits, end, () -> mustYield(source));
    }

    /** Returns whether the batch was dealt with to its end. It stops short when the subscription must yield. */
    boolean deliver(Source source, Batch batch) throws Exception {
        return (batch.commits.size() == 1 && giveUp(source, batch)) || hand(source, batch, false);
    }

    private boolean giveUp(Source source, Batch batch) {
        Commit commit = batch.commits.get(0);
        Failures.Trouble spent = failures.spent(commit.sequence(), false).orElse(null);
        if (spent == null) {
            return false;
        }
        boolean dead =
                source.deadLetters().add(interest.name(), commit, spent.attempts(), spent.error(), batch::passIn);

        failures.forget(commit.sequence());
        if (dead) {
            Log.warn(
                    "Subscription " + Literals.text(interest.name()) + " has given up on " + commit.gtid() + " after "
                            + spent.attempts() + " attempts. See SHOW DEAD LETTERS.",
                    null);
        }
        return dead;
    }

    /** Returns whether the next try of a commit will only give it up, and so needs no pause. */
    boolean isSpent(Source source, long sequence, boolean retried) {
        return source.isUp().getAsBoolean() && failures.takeNewlySpent(sequence, retried);
    }

    /** Returns whether so many commits in a row have become dead letters that no more may. */
    boolean isInOutage(Source source) {
        return source.deadLetters().streak(interest.name()) >= DeadLetters.LONGEST_STREAK;
    }

    /** As {@link #deliver}, for a commit that the position says nothing about. */
    boolean deliverAhead(Source source, Commit commit) throws Exception {
        Batch batch =
                batchOf(source, source.positions().byMarks(interest.name()), 0, List.of(commit), commit.sequence());
        // An earlier attempt that was in doubt may have committed since.
        return isOnRecord(batch.progress, commit.sequence()) || giveUp(source, batch) || handOnce(source, batch, false);
    }

    /** Delivers a dead letter again, or leaves it dead if that has failed. */
    void retry(Source source, Commit letter) throws Exception {
        Failures.Trouble spent = failures.spent(letter.sequence(), true).orElse(null);
        if (spent == null) {
            handOnce(
                    source,
                    batchOf(
                            source,
                            source.deadLetters().ofRetries(interest.name()),
                            0,
                            List.of(letter),
                            letter.sequence()),
                    true);
        } else {
            source.deadLetters().giveUp(interest.name(), letter.sequence(), spent.attempts(), spent.error());
            failures.forget(letter.sequence());
        }
    }

    private boolean handOnce(Source source, Batch single, boolean retried) throws Exception {
        if (unrecorded.contains(single.end)) {
            record(source, single.progress, single.end);
            return true;
        }
        try {
            return hand(source, single, retried);
        } catch (Exception | Error e) {
            if (single.handedOver() == single.end) {
                unrecorded.add(single.end);
            }
            throw e;
        }
    }

    private void record(Source source, Progress progress, long sequence) {
        source.positions().alone(own -> progress.advance(own, 0, sequence));
        unrecorded.remove(sequence);
    }

    /** Gives the records that could not be written one more try. */
    void recordAll(Source source) {
        for (long sequence : List.copyOf(unrecorded)) {
            record(source, source.positions().byMarks(interest.name()), sequence);
            record(source, source.deadLetters().ofRetries(interest.name()), sequence);
        }
    }

    /** @param retried whether it is a dead letter already */
    private boolean hand(Source source, Batch batch, boolean retried) throws Exception {
        // Failures in an outage must not be held against a commit afterwards.
        BiConsumer<Commit, Throwable> blame = retried || !isInOutage(source)
                ? (commit, failure) -> blameIfUp(source, batch, commit, retried, failure)
                : (commit, failure) -> {};
        underWay.add(batch);
        try {
            receiver.receive(batch);
        } catch (Exception | Error e) {
            if (!receiver.isTransacted()) {
                batch.refused().ifPresent(commit -> blame.accept(commit, e));
                noteSuccess(source, batch);
            } else if (batch.wasOffered() && batch.commits.size() == 1) {
                blame.accept(batch.commits.get(0), e);
            }
            throw e;
        } finally {
            underWay.remove(batch);
        }
        if (!batch.wasOffered()) {
            return false;
        }
        if (!isLeaving() && !isOnRecord(batch.progress, batch.reached())) {
            RolledBackException failure = new RolledBackException();
            if (batch.commits.size() == 1) {
                blame.accept(batch.commits.get(0), failure);
            }
            throw failure;
        }
        noteSuccess(source, batch);
        return batch.reached() == batch.end && !isLeaving();
    }

    private boolean isOnRecord(Progress progress, long sequence) {
        return participant.alone(own -> progress.hasReached(own, sequence));
    }

    private void noteSuccess(Source source, Batch batch) {
        long first = batch.commits.get(0).sequence();
        if (batch.reached() >= first && !isLeaving()) {
            failures.forget(first);
            source.deadLetters().endStreak(interest.name());
        }
    }

    private void blameIfUp(Source source, Batch batch, Commit commit, boolean retried, Throwable failure) {
        if (!(failure instanceof Batch.RepositionedException)
                && !Failures.willPass(batch.refusal())
                && source.isUp().getAsBoolean()
                && !isLeaving()) {
            failures.blame(commit, retried, failure);
        }
    }

    /** Notes what a listener has finished with, when a stop cannot wait for the rest of its batch. */
    void keepProgress() {
        for (Batch batch : receiver.isTransacted() ? Set.<Batch>of() : underWay) {
            try {
                batch.move();
            } catch (StoreException | Batch.RepositionedException e) {
                // As after a crash, the commits come again.
            }
        }
    }

    /** Leaves the records alone from now on, since they may soon be another subscriber's. */
    void abandon() {
        underWay.forEach(Batch::abandon);
    }
}
