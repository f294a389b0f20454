package io.xastore.internal.transaction;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.recovery.Housekeeping;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The limits on what transactions hold in memory. A refusal changes nothing, so the transaction stays usable. */
final class Limits {
    /** About what a write takes besides its bytes, its lock included. */
    static final int WRITE_OVERHEAD = 256;

    /** About what a lock takes besides its key. */
    private static final int LOCK_OVERHEAD = 160;

    private final Settings settings;
    private final Housekeeping housekeeping;
    private final long maxKeySize;
    private final long maxValueSize;
    private final long maxTransactionSize;
    private final long maxLocks;
    private final long maxMemory;
    private final AtomicLong memory = new AtomicLong();
    final RemovalPace pace = new RemovalPace();

    Limits(Settings settings, Housekeeping housekeeping) {
        this.housekeeping = housekeeping;
        this.settings = settings;
        this.maxKeySize = settings.get(Setting.MAX_KEY_SIZE);
        this.maxValueSize = settings.get(Setting.MAX_VALUE_SIZE);
        this.maxTransactionSize = Math.min(
                settings.get(Setting.MAX_TRANSACTION_SIZE),
                settings.ringSize() == 0 ? Long.MAX_VALUE : settings.ringSize() / 4);
        this.maxLocks = settings.get(Setting.MAX_TRANSACTION_LOCKS);
        this.maxMemory = settings.get(Setting.TRANSACTION_MEMORY_SIZE);
    }

    static long memoryOf(Lock lock) {
        if (lock instanceof Lock.OnRange range) {
            Key to = range.range().to();
            return LOCK_OVERHEAD + range.range().from().length() + (to == null ? 0L : to.length());
        }
        return lock instanceof Lock.OnRow row ? LOCK_OVERHEAD + row.key().length() : 0;
    }

    /** Removals are not checked, so that a row stays removable after a limit was lowered. */
    void checkRow(TableDefinition table, Key key, byte[] value) {
        if (key.length() > maxKeySize) {
            throw ErrorCode.KEY_TOO_LONG.exception("A key of " + key.length() + " bytes is above "
                    + settings.describe(Setting.MAX_KEY_SIZE) + ". Shorten or hash the key, or raise the setting.");
        }
        if (value.length > maxValueSize) {
            throw ErrorCode.VALUE_TOO_LONG.exception("A value of " + value.length + " bytes is above "
                    + settings.describe(Setting.MAX_VALUE_SIZE) + ". Split the value, or raise the setting.");
        }
        checkFit(table, table.key(), key.bytes());
        checkFit(table, table.value(), value);
    }

    private static void checkFit(TableDefinition table, Column column, byte[] bytes) {
        if (!column.fits(bytes)) {
            throw ErrorCode.VALUE_TOO_LONG.exception(
                    column.equals(Column.ABSENT)
                            ? "Table " + Literals.text(table.name()) + " holds keys alone. Give an empty value."
                            : "The data is too long for column " + Literals.text(column.name()) + " of table "
                                    + Literals.text(table.name()) + ", whose length is " + column.maxLength()
                                    + ". Shorten it.");
        }
    }

    void checkWrites(long size, long growth) {
        if (growth > 0 && size + growth > maxTransactionSize) {
            throw ErrorCode.TRANSACTION_TOO_LARGE.exception("This write would take the transaction above "
                    + (maxTransactionSize < settings.get(Setting.MAX_TRANSACTION_SIZE)
                            ? "a quarter of " + settings.describe(Setting.LOG_RING_SIZE)
                            : settings.describe(Setting.MAX_TRANSACTION_SIZE))
                    + ", in which each row counts its bytes and " + WRITE_OVERHEAD
                    + " more. Commit in smaller parts, or raise the setting.");
        }
        if (growth > 0 && memory.get() + growth > maxMemory) {
            throw outOfMemory();
        }
    }

    /** Checks values for a connection's temporary tables, which already take some memory. */
    void checkTemporary(TableDefinition table, List<Row> rows, long size) {
        rows.forEach(row -> checkRow(table, row.key(), row.presentValue()));
        long growth =
                rows.stream().mapToLong(row -> WRITE_OVERHEAD + row.size()).sum();
        if (growth > 0 && size + growth > settings.get(Setting.MAX_TRANSACTION_SIZE)) {
            throw ErrorCode.TRANSACTION_TOO_LARGE.exception(
                    "This write would take the connection's temporary tables above "
                            + settings.describe(Setting.MAX_TRANSACTION_SIZE)
                            + ". Use an ordinary table, or raise the setting.");
        }
    }

    /** Returns the refusal for one more lock, or null if there is room for it. */
    @Nullable
    StoreException refusalOf(Lock lock, int held) {
        if (held >= maxLocks) {
            return ErrorCode.TOO_MANY_LOCKS.exception("This transaction has reached "
                    + settings.describe(Setting.MAX_TRANSACTION_LOCKS)
                    + ". Read with a scan, which takes one lock, commit in smaller parts, or raise the setting.");
        }
        return memory.get() + memoryOf(lock) > maxMemory ? outOfMemory() : null;
    }

    private StoreException outOfMemory() {
        return ErrorCode.TRANSACTION_TOO_LARGE.exception(
                "The writes and locks of all unfinished transactions have reached "
                        + settings.describe(Setting.TRANSACTION_MEMORY_SIZE)
                        + ". Commit in smaller parts, wait for others to end, or raise the setting.");
    }

    /** Waits, before a write, while checkpoints are behind. */
    void awaitMemory() {
        housekeeping.awaitMemory(memory::get);
    }

    void charge(long bytes) {
        memory.addAndGet(bytes);
    }
}
