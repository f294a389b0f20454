package io.xastore.internal.transaction;

import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.storage.Row;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A scan inside a transaction: committed rows, with the transaction's own changes laid over them as they are now.
 *
 * <p>At SERIALIZABLE each step looks ahead without a lock to learn how far it will go, locks exactly that far, and then
 * checks that no commit slipped in between. So rows are fetched by the page, but locked only as they are read.
 */
final class TransactionScan implements Scan {
    private final Transaction transaction;
    private final Pages pages;
    private final Access access;
    private final OwnGaps.Walk walk;
    private KeyRange rest;
    private boolean ended;

    TransactionScan(Transaction transaction, Pages pages, KeyRange range, Access access) {
        this.transaction = transaction;
        this.pages = pages;
        this.access = access;
        this.walk = transaction.gaps()
        .new Walk(
                pages.table,
                access.readsSnapshot() ? OwnGaps.Reading.SNAPSHOT : OwnGaps.Reading.LOCKED,
                pages.descending);
        this.rest = range;
    }

    @Override
    public @Nullable Row next() {
        if (access.readsSnapshot()) {
            transaction.snapshot().touch();
        }
        return transaction.guarded(this::advance).orElse(null);
    }

    private Optional<Row> advance() {
        boolean hesitated = false;
        rest = pages.jump(rest, walk.begin(rest));
        while (!ended && !rest.isEmpty()) {
            Row row = pages.earlier(transaction.firstOwnWrite(pages.table, rest, pages.descending), pages.peek(rest));
            KeyRange step = row == null ? rest : rest.through(row.key(), pages.descending);
            // A row that was inserted meanwhile shortens the step. Asked only once, or a busy writer could starve us.
            if (!hesitated && isOutdated(step)) {
                hesitated = true;
                pages.discard();
            } else if (!lockIsCurrent(step)) {
                pages.discard();
            } else if (row == null) {
                ended = true;
            } else {
                rest = pages.pass(rest, row.key());
                if (row.isPresent(transaction.now)) {
                    walk.end(row);
                    return Optional.of(row);
                }
                rest = pages.jump(rest, walk.pass(rest));
            }
        }
        walk.end(null);
        return Optional.empty();
    }

    /** Locks a step, and returns whether the page is still right about it. */
    private boolean lockIsCurrent(KeyRange step) {
        if (!access.readsSnapshot()) {
            transaction.lock(new Lock.OnRange(pages.table.name(), step), access);
        }
        return !isOutdated(step);
    }

    private boolean isOutdated(KeyRange step) {
        return !access.readsSnapshot() && transaction.tables().changedSince(pages.current(), pages.table, step);
    }
}
