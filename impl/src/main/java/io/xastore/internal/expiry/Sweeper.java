package io.xastore.internal.expiry;

import io.xastore.StoreException;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.storage.Deadlines;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.transaction.ExpiredRows;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * Goes round the tables that have deadlines, and removes their expired rows. Reads do not depend on it, so it can always stop and leave
 * the rest for later. One thread runs it, and any may ask how it stands.
 */
public final class Sweeper {
    private static final long ROUND_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    private record Work(TableDefinition table, KeyRange due) {}

    private final ExpiredRows rows;
    private final Committer committer;
    private final StoreClock clock;
    private ClockWatch watch;

    /** The tables take turns, so that one with a backlog does not keep the others waiting. */
    private final Deque<Work> round = new ArrayDeque<>();

    private volatile String pause = "";

    /** @param lastEventMillis the time of the store's last event, or zero */
    public Sweeper(ExpiredRows rows, Committer committer, StoreClock clock, long lastEventMillis) {
        this.rows = rows;
        this.committer = committer;
        this.clock = clock;
        this.watch = new ClockWatch(clock.millis(), elapsedMillis(), tables().isEmpty() ? 0 : lastEventMillis);
    }

    private long elapsedMillis() {
        return TimeUnit.NANOSECONDS.toMillis(clock.nanos());
    }

    /** Does one transaction's worth of work, and returns how many nanoseconds to wait before the next. */
    public long step() {
        if (round.isEmpty()) {
            beginRound();
        }
        Work work = round.poll();
        try {
            KeyRange rest = work == null ? null : rows.removeSome(work.table, work.due);
            if (work != null && rest != null) {
                round.add(new Work(work.table, rest));
            }
        } catch (StoreException e) {
            // A full disk or a lost majority is reported elsewhere, and a conflict passes. The next round tries again.
        }
        return round.isEmpty() ? ROUND_NANOS : 0;
    }

    private void beginRound() {
        // One reading for both, so that no leap can come between the check and the use.
        long own = clock.millis();
        long agreed = committer.agreedTime(own);
        String doubt = watch.doubt(agreed, elapsedMillis());
        long horizon = 0;
        try {
            horizon = Math.min(agreed, committer.expiryHorizon(own));
        } catch (StoreException e) {
            doubt = String.valueOf(e.getMessage());
        }
        List<TableDefinition> tables = tables();
        if (tables.isEmpty()) {
            // A leap can harm no deadline that is set after it.
            watch = new ClockWatch(agreed, elapsedMillis(), 0);
        }
        report(tables.isEmpty() ? "" : doubt);
        if (doubt.isEmpty() && horizon > 0) {
            for (TableDefinition table : tables) {
                round.add(new Work(table, Deadlines.dueAt(horizon)));
            }
        }
    }

    private void report(String doubt) {
        if (pause.isEmpty() && !doubt.isEmpty()) {
            Log.warn("Expired rows are not being removed. " + doubt, null);
        } else if (!pause.isEmpty() && doubt.isEmpty()) {
            Log.info("Expired rows are being removed again.");
        }
        pause = doubt;
    }

    /** Returns the tables that have had a deadline since they were created or truncated. */
    public List<TableDefinition> tables() {
        Deadlines deadlines = rows.tables().deadlines();
        return deadlines.tableIds().isEmpty()
                ? List.of()
                : rows.tables().catalogue().values().stream()
                        .filter(deadlines::isIndexed)
                        .toList();
    }

    /** Returns why it has paused, or nothing. */
    public String pause() {
        return pause;
    }
}
