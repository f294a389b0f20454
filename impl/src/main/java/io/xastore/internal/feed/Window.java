package io.xastore.internal.feed;

import io.xastore.internal.event.LoggedRows;
import io.xastore.internal.storage.TableWrites;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The commits after a position that are being delivered side by side, and which of them must wait for which. A commit waits for earlier
 * ones that share a key with it. One that clears a table, or is too large to be looked through, counts as having all of its keys. Keys
 * are known by their hashes, so a collision can only add a wait. For one thread at a time.
 */
final class Window {
    /** How far deliveries may run ahead of one that is slow or failing. */
    private static final int MOST_COMMITS = 4096;

    private static final int MOST_KEYS = 10_000;

    /** About what knowing a key takes. */
    private static final int KEY_OVERHEAD = 80;

    /** One commit's delivery. */
    static final class Task {
        final long sequence;
        Failures.Trouble trouble = Failures.Trouble.NONE;
        long notBeforeNanos;

        /** Null once it is done. */
        @Nullable
        Commit commit;

        private final List<Task> waiting = new ArrayList<>(0);
        private final List<Long> keys = new ArrayList<>(1);
        private int awaited;

        private Task(long sequence) {
            this.sequence = sequence;
        }

        private void waitFor(@Nullable Task earlier) {
            if (earlier != null
                    && earlier != this
                    && earlier.commit != null
                    && (earlier.waiting.isEmpty() || earlier.waiting.get(earlier.waiting.size() - 1) != this)) {
                earlier.waiting.add(this);
                awaited++;
            }
        }
    }

    /** The last task with all of a table's keys, and the unfinished ones since. */
    private static final class Lane {
        @Nullable
        Task whole;

        final Set<Task> since = new HashSet<>();
    }

    private final Deque<Task> tasks = new ArrayDeque<>();
    private final NavigableMap<Long, Task> ready = new TreeMap<>();
    private final NavigableMap<Long, Task> failing = new TreeMap<>();
    private final Map<Long, Task> lastByKey = new HashMap<>();
    private final Map<String, Lane> lanes = new HashMap<>();
    private final int concurrency;
    private long bytes;
    private long readUpTo;
    private long passed;

    Window(long position, int concurrency) {
        this.readUpTo = position;
        this.concurrency = concurrency;
    }

    /** Returns how many more commits it takes. */
    int room(long mostBytes) {
        return bytes < mostBytes ? MOST_COMMITS - tasks.size() : 0;
    }

    /** Takes in the commits up to an event. Some may have been delivered before. */
    void add(List<Commit> commits, Set<Long> delivered, long upTo) {
        for (Commit commit : commits) {
            Task task = new Task(commit.sequence());
            tasks.add(task);
            if (!delivered.contains(task.sequence)) {
                order(task, commit);
            }
        }
        readUpTo = upTo;
        dropDone();
    }

    private void order(Task task, Commit commit) {
        task.commit = commit;
        boolean whole = commit.changes.isEmpty() || commit.changes.size() > MOST_KEYS;
        for (String table : commit.tables()) {
            Lane lane = lanes.computeIfAbsent(table, unused -> new Lane());
            task.waitFor(lane.whole);
            if (whole) {
                lane.since.forEach(task::waitFor);
                lane.since.clear();
                lane.whole = task;
            } else {
                lane.since.add(task);
            }
        }
        for (TableWrites table : whole ? List.<TableWrites>of() : commit.changes.writes) {
            for (int index = 0; index < table.rows().size(); index++) {
                long key = hashOf(table.table().name(), ((LoggedRows) table.rows()).key(index));
                task.keys.add(key);
                task.waitFor(lastByKey.put(key, task));
            }
        }
        bytes += commit.size() + (long) KEY_OVERHEAD * task.keys.size();
        if (task.awaited == 0) {
            ready.put(task.sequence, task);
        }
    }

    private static long hashOf(String table, byte[] key) {
        long hash = table.hashCode();
        for (byte next : key) {
            hash = (hash ^ (next & 0xFF)) * 0x100000001B3L;
        }
        return hash;
    }

    /** Returns the oldest task that can start. While as many are failing as may run at once, it is likely an outage, and no new one does. */
    @Nullable
    Task take(long nowNanos) {
        for (Task task : failing.values()) {
            if (ready.containsKey(task.sequence) && nowNanos - task.notBeforeNanos >= 0) {
                return ready.remove(task.sequence);
            }
        }
        for (Task task : failing.size() < concurrency ? ready.values() : List.<Task>of()) {
            if (!failing.containsKey(task.sequence)) {
                return ready.remove(task.sequence);
            }
        }
        return null;
    }

    void failed(Task task, Failures.Trouble trouble, long notBeforeNanos) {
        task.trouble = trouble;
        task.notBeforeNanos = notBeforeNanos;
        failing.put(task.sequence, task);
        ready.put(task.sequence, task);
    }

    void done(Task task) {
        Commit commit = Objects.requireNonNull(task.commit);
        task.commit = null;
        failing.remove(task.sequence);
        bytes -= commit.size() + (long) KEY_OVERHEAD * task.keys.size();
        task.keys.forEach(key -> lastByKey.remove(key, task));
        for (String table : commit.tables()) {
            lanes.computeIfPresent(table, (unused, lane) -> {
                lane.since.remove(task);
                return lane.since.isEmpty() && (lane.whole == null || lane.whole.commit == null) ? null : lane;
            });
        }
        for (Task later : task.waiting) {
            if (--later.awaited == 0) {
                ready.put(later.sequence, later);
            }
        }
        task.keys.clear();
        task.waiting.clear();
        dropDone();
    }

    private void dropDone() {
        while (!tasks.isEmpty() && tasks.getFirst().commit == null) {
            tasks.removeFirst();
            passed++;
        }
    }

    /** Returns the event up to which nothing needs delivering. */
    long reached() {
        return tasks.isEmpty() ? readUpTo : tasks.getFirst().sequence - 1;
    }

    /** Returns how many commits lie before that. */
    long passed() {
        return passed;
    }

    /** Returns the trouble of the oldest commit that has any. */
    Failures.Trouble trouble() {
        return failing.isEmpty() ? Failures.Trouble.NONE : failing.firstEntry().getValue().trouble;
    }

    /** Returns how long it is until a failing task that is not running may be tried again, or a bound if that is sooner. */
    long nanosToRetry(long nowNanos, long bound) {
        return failing.values().stream()
                .filter(task -> ready.containsKey(task.sequence))
                .mapToLong(task -> task.notBeforeNanos - nowNanos)
                .reduce(bound, Math::min);
    }
}
