package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.storage.Deadlines;
import io.xastore.internal.storage.Page;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Removes rows whose deadlines have passed, in small transactions that wait for no lock.
 *
 * @param ringSize of the mapped log, or zero
 */
public record ExpiredRows(Tables tables, Transactions transactions, long ringSize) {
    static final int MOST_ROWS = 1000;

    /** More than a removal takes in the log besides its key. */
    private static final int ROW_OVERHEAD = 24;

    /** Removes the first rows of a part of a table's {@linkplain Deadlines index}, and returns the rest of that part, if there is any. */
    public @Nullable KeyRange removeSome(TableDefinition table, KeyRange due) {
        Page page = tables.latestPage(Deadlines.indexOf(table), due, false, MOST_ROWS);
        if (page.rows().isEmpty()) {
            return null;
        }
        Transaction transaction = transactions.beginWithoutTimeout(null);
        transaction.owner.housework = true;
        try {
            if (!transaction.tryLock(new Lock.OnTable(table.name(), false))
                    || !table.equals(tables.catalogue().get(table.name()))) {
                return null;
            }
            List<Row> entries = fitting(page.rows());
            List<Row> removals = entries.stream()
                    .filter(entry -> lock(transaction, table, entry.key()))
                    .map(entry -> Deadlines.removalOf(entry.key()))
                    .toList();
            if (!removals.isEmpty()) {
                transaction.write(table, removals);
                transaction.commit();
            }
            pace().removed(entries.size());
            return page.last() && entries.size() == page.rows().size()
                    ? null
                    : due.beyond(entries.get(entries.size() - 1).key(), false);
        } finally {
            transaction.rollback();
        }
    }

    public RemovalPace pace() {
        return transactions.pace();
    }

    private List<Row> fitting(List<Row> entries) {
        long room =
                (ringSize == 0 ? Long.MAX_VALUE : ringSize / 4) - entries.get(0).size();
        int count = 1;
        while (count < entries.size()
                && (room -= ROW_OVERHEAD + entries.get(count).size()) > 0) {
            count++;
        }
        return entries.subList(0, count);
    }

    /** Returns whether an entry's row is locked now, and still has that deadline. */
    private boolean lock(Transaction transaction, TableDefinition table, Key entry) {
        return transaction.tryLock(
                        new Lock.OnRow(table.name(), Deadlines.removalOf(entry).key(), true))
                && tables.latest(Deadlines.indexOf(table), entry).value() != null;
    }
}
