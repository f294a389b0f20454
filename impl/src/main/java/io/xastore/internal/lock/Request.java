package io.xastore.internal.lock;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.Condition;
import org.jspecify.annotations.Nullable;

/** A thread's wait for a lock. */
final class Request {
    final Owner owner;
    final Lock lock;
    final TableLocks table;
    final Condition decided;

    /** Set when waiting its turn would have caused a deadlock. It then waits for holders alone. */
    boolean jumpsQueue;

    /** Null while it waits. */
    Locks.@Nullable Outcome outcome;

    Request(Owner owner, Lock lock, TableLocks table, Condition decided) {
        this.owner = owner;
        this.lock = lock;
        this.table = table;
        this.decided = decided;
    }

    List<Owner> holdersInTheWay() {
        return table.holdersAgainst(owner, lock);
    }

    /** Returns whether the store's own brief work is all that is in the way, for which nobody should fail. */
    boolean waitsOnlyForHousework() {
        List<Owner> holders = holdersInTheWay();
        return !holders.isEmpty() && holders.stream().allMatch(holder -> holder.housework);
    }

    /** Returns the owners whose conflicting requests came first. */
    List<Owner> waitersInTheWay() {
        List<Owner> ahead = new ArrayList<>();
        for (Request earlier : table.queue) {
            if (jumpsQueue || earlier == this) {
                break;
            }
            if (earlier.owner != owner && Lock.conflict(earlier.lock, lock)) {
                ahead.add(earlier.owner);
            }
        }
        return ahead;
    }
}
