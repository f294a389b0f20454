package io.xastore.internal.lock;

import io.xastore.internal.bytes.Key;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Who holds what in one table, and who waits. Guarded by {@link Locks}. */
final class TableLocks {
    final String name;

    /** In order of arrival. */
    final List<Request> queue = new ArrayList<>();

    private final Set<Holding> users = new HashSet<>();
    private final List<Holding> usersWithRanges = new ArrayList<>();
    private final NavigableMap<Key, RowLock> rows = new TreeMap<>();
    private @Nullable Owner exclusiveUser;

    TableLocks(String name) {
        this.name = name;
    }

    boolean isUnused() {
        return users.isEmpty() && queue.isEmpty();
    }

    boolean isHeld(Owner owner, Lock lock) {
        Holding holding = owner.holdingIn(this);
        if (holding == null) {
            return false;
        } else if (lock instanceof Lock.OnRow wanted) {
            RowLock row = rows.get(wanted.key());
            return (row != null && row.owners.contains(owner) && (row.exclusive || !wanted.exclusive()))
                    || (!wanted.exclusive() && holding.covers(wanted.key()));
        } else if (lock instanceof Lock.OnRange wanted) {
            return holding.covers(wanted.range());
        }
        return exclusiveUser == owner || !((Lock.OnTable) lock).exclusive();
    }

    /** Returns whether granting a lock would add to those that its owner holds, rather than change one. */
    boolean wouldAdd(Owner owner, Lock lock) {
        if (lock instanceof Lock.OnRow wanted) {
            RowLock row = rows.get(wanted.key());
            return !isHeld(owner, lock) && (row == null || !row.owners.contains(owner));
        }
        Holding holding = owner.holdingIn(this);
        return lock instanceof Lock.OnRange wanted && (holding == null || !holding.touches(wanted.range()));
    }

    /** Returns the other owners who hold something that conflicts with a lock. */
    List<Owner> holdersAgainst(Owner owner, Lock lock) {
        List<Owner> holders = new ArrayList<>(0);
        if (exclusiveUser != null) {
            holders.add(exclusiveUser);
        } else if (lock instanceof Lock.OnRow wanted) {
            RowLock row = rows.get(wanted.key());
            if (row != null && (row.exclusive || wanted.exclusive())) {
                holders.addAll(row.owners);
            }
            for (Holding holding : usersWithRanges) {
                if (wanted.exclusive() && holding.covers(wanted.key())) {
                    holders.add(holding.owner);
                }
            }
        } else if (lock instanceof Lock.OnRange wanted) {
            for (RowLock row : wanted.range().of(rows, false).values()) {
                if (row.exclusive && !holders.contains(row.owners.get(0))) {
                    holders.add(row.owners.get(0));
                }
            }
        } else if (((Lock.OnTable) lock).exclusive()) {
            users.forEach(holding -> holders.add(holding.owner));
        }
        if (!holders.isEmpty()) {
            holders.removeIf(holder -> holder == owner);
        }
        return holders;
    }

    /** Gives a lock to its owner, and returns whether that added to the rows and ranges it holds. */
    boolean grant(Owner owner, Lock lock) {
        Holding holding = owner.holdingIn(this);
        if (holding == null) {
            holding = new Holding(owner, this);
            owner.holdings.add(holding);
            users.add(holding);
        }
        if (lock instanceof Lock.OnRow wanted) {
            RowLock row = rows.computeIfAbsent(wanted.key(), RowLock::new);
            row.exclusive |= wanted.exclusive();
            return !row.owners.contains(owner) && row.owners.add(owner) && holding.rows.add(row);
        } else if (lock instanceof Lock.OnRange wanted) {
            if (holding.ranges().isEmpty()) {
                usersWithRanges.add(holding);
            }
            return holding.add(wanted.range());
        } else if (((Lock.OnTable) lock).exclusive()) {
            exclusiveUser = owner;
        }
        return false;
    }

    void release(Holding holding) {
        for (RowLock row : holding.rows) {
            row.owners.remove(holding.owner);
            if (row.owners.isEmpty()) {
                rows.remove(row.key);
            }
        }
        usersWithRanges.remove(holding);
        users.remove(holding);
        if (exclusiveUser == holding.owner) {
            exclusiveUser = null;
        }
    }
}
