package io.xastore.internal.lock;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;

/** Something to lock. Holding any lock in a table counts as using the table. */
public sealed interface Lock {
    String table();

    /** The metadata lock: shared to use a table, exclusive to drop or truncate it. */
    record OnTable(String table, boolean exclusive) implements Lock {}

    /** A key, present or not: shared to read it, exclusive to write it. */
    record OnRow(String table, Key key, boolean exclusive) implements Lock {}

    /** A shared lock on every key in a range, present or not. */
    record OnRange(String table, KeyRange range) implements Lock {}

    /** Returns whether two owners cannot hold these two locks, which are in one table, at once. */
    static boolean conflict(Lock one, Lock other) {
        return excludes(one, other) || excludes(other, one);
    }

    private static boolean excludes(Lock one, Lock other) {
        if (one instanceof OnRow row && row.exclusive) {
            return (other instanceof OnRow otherRow && otherRow.key.equals(row.key))
                    || (other instanceof OnRange range && range.range.contains(row.key));
        }
        return one instanceof OnTable table && table.exclusive;
    }
}
