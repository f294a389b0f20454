package io.xastore.internal.expiry;

import io.xastore.StoreException;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.storage.Deadlines;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.transaction.ExpiredRows;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Goes round the tables that have deadlines, and removes their expired rows. Reads do not depend on it, so it can always stop and leave
 * the rest for later. One thread runs it, and any may ask how it stands.
 */
public final class Sweeper {
    private static final long ROUND_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    /** A round that takes longer than this is not keeping up with the writers. */
    private static final long BEHIND_NANOS = TimeUnit.SECONDS.toNanos(1);

    private record Work(TableDefinition table, KeyRange due) {}

    private final ExpiredRows rows;
    private final Committer committer;
    private final StoreClock clock;
    private final Disk disk;
    private ClockWatch watch;
    private @Nullable Doubt noted;
    private long roundBegan;

    /** The tables take turns, so that one with a backlog does not keep the others waiting. */
    private final Deque<Work> round = new ArrayDeque<>();

    private volatile String pause = "";

    /** @param lastEventMillis the time of the store's last event, or zero */
    public Sweeper(
            ExpiredRows rows,
            Committer committer,
            Environment environment,
            long lastEventMillis,
            @Nullable Doubt noted) {
        this.rows = rows;
        this.committer = committer;
        this.clock = environment.clock();
        this.disk = environment.disk();
        boolean hasDeadlines = !tables().isEmpty();
        this.noted = noted;
        this.watch = new ClockWatch(
                clock.millis(), elapsedMillis(), hasDeadlines ? lastEventMillis : 0, hasDeadlines ? noted : null);
        // Before an event is logged with the doubted time.
        note(watch.doubt());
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
        } finally {
            rows.pace().setBehind(!round.isEmpty() && clock.nanos() - roundBegan > BEHIND_NANOS);
        }
        return round.isEmpty() ? ROUND_NANOS : 0;
    }

    private void beginRound() {
        roundBegan = clock.nanos();
        // One reading for both, so that no leap can come between the check and the use.
        long own = clock.millis();
        long agreed = committer.agreedTime(own);
        String doubt = watch.look(agreed, elapsedMillis());
        long horizon = 0;
        try {
            horizon = Math.min(agreed, committer.expiryHorizon(own));
        } catch (StoreException e) {
            doubt = String.valueOf(e.getMessage());
        }
        List<TableDefinition> tables = tables();
        if (tables.isEmpty()) {
            // A leap can harm no deadline that is set after it.
            watch = new ClockWatch(agreed, elapsedMillis(), 0, null);
        }
        note(watch.doubt());
        report(tables.isEmpty() ? "" : doubt);
        if (doubt.isEmpty() && horizon > 0) {
            for (TableDefinition table : tables) {
                round.add(new Work(table, Deadlines.dueAt(horizon)));
            }
        }
    }

    private void note(@Nullable Doubt doubt) {
        try {
            if (!Objects.equals(doubt, noted)) {
                Doubt.write(disk, doubt);
                noted = doubt;
            }
        } catch (IOException e) {
            // The pause holds in memory, and the next round tries again.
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
