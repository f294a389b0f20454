package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Takes the rows of a range that nobody else has locked, locking each as it is asked for. It reads the latest rows, and never waits. */
final class Claims implements Scan {
    private final Transaction transaction;
    private final Pages pages;
    private final OwnGaps.Walk walk;
    private KeyRange rest;

    Claims(Transaction transaction, TableDefinition table, KeyRange range, boolean descending) {
        this.transaction = transaction;
        this.pages = new Pages(table, descending, transaction.tables()::latestPage);
        this.walk = transaction.gaps().new Walk(table, OwnGaps.Reading.LATEST, descending);
        this.rest = range;
    }

    @Override
    public @Nullable Row next() {
        return transaction.guarded(this::advance).orElse(null);
    }

    private Optional<Row> advance() {
        rest = pages.jump(rest, walk.begin(rest));
        while (!rest.isEmpty()) {
            Row own = transaction.firstOwnWrite(pages.table, rest, pages.descending);
            Row first = pages.earlier(own, pages.peek(rest));
            if (first == null) {
                break;
            }
            rest = pages.pass(rest, first.key());
            boolean written = own != null && own.key().equals(first.key());
            // The page may be out of date, and a key whose row has gone must not be locked.
            if (!(written ? first : latest(first.key())).isPresent(transaction.now)) {
                rest = pages.jump(rest, walk.pass(rest));
                continue;
            }
            walk.end(first);
            Row claimed = written ? first : claim(first.key());
            if (claimed != null) {
                return Optional.of(claimed);
            }
            rest = pages.jump(rest, walk.begin(rest));
        }
        walk.end(null);
        return Optional.empty();
    }

    private @Nullable Row claim(Key key) {
        Lock.OnRow lock = new Lock.OnRow(pages.table.name(), key, true);
        if (!transaction.tryLock(lock)) {
            return null;
        }
        Row row = latest(key);
        if (!row.isPresent(transaction.now)) {
            return null;
        }
        transaction.noteClaim(lock);
        return row;
    }

    private Row latest(Key key) {
        return transaction.tables().latest(pages.table, key).toRow(key);
    }
}
