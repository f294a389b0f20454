package io.xastore.internal.lock;

import io.xastore.internal.jvm.Mutex;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * All locks of a store. Safe for use by many threads.
 *
 * <p>One mutex guards everything. Each visit is short beside a flush, and in return ranges and deadlock detection see a
 * consistent picture; striping by key would make both far harder.
 *
 * <p>Conflicting requests are served in order of arrival. A deadlock is found by the request that would complete it,
 * and that request loses, so the victim is never a prepared branch: those do not wait.
 */
public final class Locks {
    /** How a request ended. */
    public sealed interface Outcome {}

    public enum Granted implements Outcome {
        /** The owner holds one more row or range than before. */
        AS_NEW,
        AS_PART_OF_ANOTHER
    }

    public enum Refused implements Outcome {
        DEADLOCK,
        INTERRUPTED,
        /** The holder has called the code that now asks, and cannot go on before that returns. */
        OWN_CALLER,
        /** The owner was retired or released. */
        OWNER_ENDED
    }

    public record TimedOut(Owner blocker) implements Outcome {}

    private static final long HOUSEWORK_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

    private final Mutex mutex = new Mutex();
    private final Map<String, TableLocks> tables = new HashMap<>();
    private final AtomicLong waits = new AtomicLong();
    private final AtomicLong deadlocks = new AtomicLong();
    private volatile @Nullable Error failure;

    /** Takes a lock, waiting for it up to a timeout. It is held until {@link #release}. */
    public Outcome acquire(Owner owner, Lock lock, long timeoutMillis) {
        try (var ignored = mutex.hold()) {
            if (owner.retired) {
                return Refused.OWNER_ENDED;
            }
            TableLocks table = tables.computeIfAbsent(lock.table(), TableLocks::new);
            if (table.isHeld(owner, lock)) {
                return Granted.AS_PART_OF_ANOTHER;
            }
            if (table.queue.isEmpty() && table.holdersAgainst(owner, lock).isEmpty()) {
                return grant(table, owner, lock);
            }
            return await(new Request(owner, lock, table, mutex.newCondition()), timeoutMillis);
        } catch (Error e) {
            failure = e;
            throw e;
        }
    }

    /** Takes a lock only if nobody else holds or awaits one that conflicts. Returns null otherwise. */
    public @Nullable Granted tryAcquire(Owner owner, Lock lock) {
        try (var ignored = mutex.hold()) {
            if (owner.retired) {
                return null;
            }
            TableLocks table = tables.computeIfAbsent(lock.table(), TableLocks::new);
            if (table.isHeld(owner, lock)) {
                return Granted.AS_PART_OF_ANOTHER;
            }
            boolean taken = !table.holdersAgainst(owner, lock).isEmpty()
                    || table.queue.stream()
                            .filter(waiting -> waiting.owner != owner && Lock.conflict(waiting.lock, lock))
                            // Whoever waits for the whole table waits for this owner anyway, once that has a part of
                            // it.
                            .anyMatch(waiting ->
                                    !(waiting.lock instanceof Lock.OnTable) || owner.holdingIn(table) == null);
            return taken ? null : grant(table, owner, lock);
        } catch (Error e) {
            failure = e;
            throw e;
        }
    }

    /** Returns those who hold something that conflicts with a lock. */
    public List<Owner> holdersAgainst(Lock lock) {
        try (var ignored = mutex.hold()) {
            TableLocks table = tables.get(lock.table());
            return table == null ? List.of() : table.holdersAgainst(new Owner(this), lock);
        }
    }

    /**
     * Takes a lock ahead of all who wait for it, and without waiting for those who hold it.
     *
     * @param evict must {@linkplain #release release} a holder; it is called without the mutex
     */
    public Outcome seize(Owner owner, Lock lock, Consumer<Owner> evict) {
        Request request = null;
        while (true) {
            List<Owner> holders;
            try (var ignored = mutex.hold()) {
                if (request == null) {
                    request = new Request(
                            owner, lock, tables.computeIfAbsent(lock.table(), TableLocks::new), mutex.newCondition());
                    request.table.queue.add(0, request);
                    owner.requests.add(request);
                    grantIfFree(request);
                }
                if (request.outcome != null) {
                    return request.outcome;
                }
                holders = request.holdersInTheWay();
            }
            holders.forEach(evict);
        }
    }

    private Outcome await(Request request, long timeoutMillis) {
        request.table.queue.add(request);
        request.owner.requests.add(request);
        grantIfFree(request);
        if (request.outcome == null && request.holdersInTheWay().stream().anyMatch(Owner::isWaitingForThisThread)) {
            refuse(request, Refused.OWN_CALLER);
        }
        if (request.outcome == null
                && isDeadlocked(request)
                && (timeoutMillis > 0 || request.waitsOnlyForHousework())) {
            sacrifice(request);
        }
        if (request.outcome == null) {
            waits.incrementAndGet();
        }
        long nanos = TimeUnit.MILLISECONDS.toNanos(timeoutMillis);
        while (request.outcome == null) {
            try {
                if (nanos > 0) {
                    nanos = request.decided.awaitNanos(nanos);
                } else if (request.waitsOnlyForHousework()) {
                    nanos = HOUSEWORK_NANOS;
                } else {
                    refuse(request, new TimedOut(blockersOf(request).get(0)));
                }
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                refuse(request, Refused.INTERRUPTED);
            }
        }
        return request.outcome;
    }

    private boolean isDeadlocked(Request request) {
        List<TableLocks> reordered = new ArrayList<>(0);
        boolean deadlocked = WaitGraph.isDeadlocked(request, reordered);
        reordered.forEach(this::serveQueue);
        return deadlocked;
    }

    private void sacrifice(Request request) {
        deadlocks.incrementAndGet();
        refuse(request, Refused.DEADLOCK);
    }

    private Granted grant(TableLocks table, Owner owner, Lock lock) {
        boolean added = table.grant(owner, lock);
        // If another thread of this owner is waiting, the new lock may have completed a cycle through it.
        if (!owner.requests.isEmpty()) {
            for (Request other : List.copyOf(owner.requests)) {
                if (other.outcome == null && isDeadlocked(other)) {
                    sacrifice(other);
                }
            }
        }
        return added ? Granted.AS_NEW : Granted.AS_PART_OF_ANOTHER;
    }

    private void grantIfFree(Request request) {
        if (request.outcome == null
                && request.holdersInTheWay().isEmpty()
                && request.waitersInTheWay().isEmpty()) {
            dequeue(request);
            request.outcome = grant(request.table, request.owner, request.lock);
        }
    }

    private void refuse(Request request, Outcome outcome) {
        if (request.outcome == null) {
            dequeue(request);
            request.outcome = outcome;
            serveQueue(request.table);
        }
    }

    private static void dequeue(Request request) {
        request.table.queue.remove(request);
        request.owner.requests.remove(request);
        request.decided.signal();
    }

    private void serveQueue(TableLocks table) {
        if (!table.queue.isEmpty()) {
            List.copyOf(table.queue).forEach(this::grantIfFree);
        }
        if (table.isUnused()) {
            tables.remove(table.name, table);
        }
    }

    private static List<Owner> blockersOf(Request request) {
        List<Owner> holders = request.holdersInTheWay();
        return holders.isEmpty() ? request.waitersInTheWay() : holders;
    }

    private void endWaits(Owner owner) {
        owner.retired = true;
        while (!owner.requests.isEmpty()) {
            refuse(owner.requests.get(0), Refused.OWNER_ENDED);
        }
    }

    /** Ends an owner's waits and refuses it more locks. Returns all that it holds, in a form that can be taken again. */
    public List<Lock> retire(Owner owner) {
        try (var ignored = mutex.hold()) {
            endWaits(owner);
            List<Lock> held = new ArrayList<>();
            for (Holding holding : owner.holdings) {
                String table = holding.table.name;
                holding.rows.forEach(row -> held.add(new Lock.OnRow(table, row.key, row.exclusive)));
                holding.ranges().forEach(range -> held.add(new Lock.OnRange(table, range)));
                if (holding.rows.isEmpty() && holding.ranges().isEmpty()) {
                    held.add(new Lock.OnTable(table, false));
                }
            }
            return held;
        }
    }

    /** Retires an owner and frees its locks. Can be repeated. */
    public void release(Owner owner) {
        try (var ignored = mutex.hold()) {
            endWaits(owner);
            while (!owner.holdings.isEmpty()) {
                Holding holding = owner.holdings.remove(owner.holdings.size() - 1);
                holding.table.release(holding);
                serveQueue(holding.table);
            }
        } catch (Error e) {
            failure = e;
            throw e;
        }
    }

    /** Returns whether taking a lock would add to the rows and ranges that an owner holds. */
    public boolean wouldAdd(Owner owner, Lock lock) {
        try (var ignored = mutex.hold()) {
            return tables.getOrDefault(lock.table(), new TableLocks(lock.table()))
                    .wouldAdd(owner, lock);
        }
    }

    /** Returns those for whom an owner is waiting now. */
    public List<Owner> blockersOf(Owner owner) {
        try (var ignored = mutex.hold()) {
            return owner.requests.stream()
                    .flatMap(request -> blockersOf(request).stream())
                    .distinct()
                    .toList();
        }
    }

    /** Returns the Error that struck in the middle of a change, if one did. Nothing here can be trusted afterwards. */
    public @Nullable Error failure() {
        return failure;
    }

    public long waits() {
        return waits.get();
    }

    public long deadlocks() {
        return deadlocks.get();
    }
}
