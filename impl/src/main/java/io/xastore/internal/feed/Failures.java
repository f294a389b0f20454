package io.xastore.internal.feed;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.jvm.Log;
import java.sql.SQLException;
import java.sql.SQLRecoverableException;
import java.sql.SQLTransientException;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A subscription's failures: which count against a commit, how long to pause, and what an operator is shown. Safe for use by many threads. */
final class Failures {
    private static final long FIRST_PAUSE_MILLIS = 50;
    private static final long LAST_PAUSE_MILLIS = 10_000;
    private static final int LONGEST_ERROR = 2000;
    private static final int MOST_CAUSES = 32;

    /** Besides the retryable ones. */
    private static final Set<ErrorCode> PASSING = EnumSet.of(
            ErrorCode.STOPPED,
            ErrorCode.DISK_FAILED,
            ErrorCode.NO_MAJORITY,
            ErrorCode.OUTCOME_UNKNOWN,
            ErrorCode.LOCK_WAIT_TIMEOUT,
            ErrorCode.DIRECTORY_IN_USE);

    /** Failures in a row. The sequence is zero if no commit is to blame. */
    record Trouble(long sequence, long attempts, String error) {
        static final Trouble NONE = new Trouble(0, 0, "");

        long pauseMillis() {
            return Math.min(FIRST_PAUSE_MILLIS << Math.min(attempts - 1, 20), LAST_PAUSE_MILLIS);
        }
    }

    /** The failures that count towards a dead letter, by {@link #keyOf}. */
    private final Map<Long, Trouble> counted = new ConcurrentHashMap<>();

    private final Set<Long> hurried = ConcurrentHashMap.newKeySet();
    private final Interest interest;

    Failures(Interest interest) {
        this.interest = interest;
    }

    /** Returns the trouble after one more failure, which it logs ever more rarely. */
    Trouble after(Trouble before, @Nullable Gtid commit, Throwable failure) {
        Trouble now = new Trouble(commit == null ? 0 : commit.sequence(), before.attempts + 1, failure.toString());
        if (Long.bitCount(now.attempts) == 1) {
            Log.warn(
                    "Subscription " + Literals.text(interest.name()) + " cannot "
                            + (commit == null ? "go on" : "deliver " + commit) + " (attempt " + now.attempts
                            + "). See SHOW SUBSCRIPTIONS and SHOW DEAD LETTERS.",
                    failure);
        }
        return now;
    }

    /** Counts a failure against a commit, unless its cause will pass. */
    void blame(Commit commit, boolean retried, Throwable failure) {
        List<Throwable> causes = Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
                .limit(MOST_CAUSES)
                .toList();
        if (causes.stream().noneMatch(Failures::willPass)) {
            String error = describe(failure, causes.get(causes.size() - 1));
            counted.merge(
                    keyOf(commit.sequence(), retried),
                    new Trouble(commit.sequence(), 1, error),
                    (old, unused) -> new Trouble(old.sequence, old.attempts + 1, error));
        }
    }

    static boolean willPass(@Nullable Throwable failure) {
        if (failure instanceof StoreException known) {
            return known.retryable() || PASSING.stream().anyMatch(code -> code.matches(known));
        }
        // Classes 08 and 40 are a lost connection and a transaction that may be run again.
        return failure instanceof SQLTransientException
                || failure instanceof SQLRecoverableException
                || (failure instanceof SQLException sql
                        && String.valueOf(sql.getSQLState()).matches("08...|40001|40P01"));
    }

    /** A server wraps what its bean has thrown. */
    private static String describe(Throwable failure, Throwable root) {
        String outer = cut(failure.toString());
        return outer.contains(cut(root.toString())) ? outer : outer + "; caused by " + cut(root.toString());
    }

    private static String cut(String text) {
        // Through bytes, so that half a surrogate pair cannot keep it from being stored.
        return new String(
                text.substring(0, Math.min(text.length(), LONGEST_ERROR / 2)).getBytes(UTF_8), UTF_8);
    }

    /** Returns a commit's failures if they have used up its attempts. A retried letter has one, since live commits wait for it. */
    Optional<Trouble> spent(long sequence, boolean retried) {
        int most = retried ? 1 : interest.maxAttempts();
        return Optional.ofNullable(counted.get(keyOf(sequence, retried)))
                .filter(trouble -> most > 0 && trouble.attempts >= most);
    }

    /** Returns true once, after a commit has used up its attempts. If giving it up then fails, that gets its pauses. */
    boolean takeNewlySpent(long sequence, boolean retried) {
        return spent(sequence, retried).isPresent() && hurried.add(keyOf(sequence, retried));
    }

    /** A letter's retry is counted apart, since what this subscriber remembers of the commit may be long past. */
    private static long keyOf(long sequence, boolean retried) {
        return retried ? -sequence : sequence;
    }

    void forget(long sequence) {
        for (long key : List.of(keyOf(sequence, false), keyOf(sequence, true))) {
            counted.remove(key);
            hurried.remove(key);
        }
    }

    /** Forgets commits that an operator has skipped or discarded. */
    void forgetUpTo(long sequence) {
        counted.keySet().removeIf(failed -> failed <= sequence);
        hurried.retainAll(counted.keySet());
    }
}
