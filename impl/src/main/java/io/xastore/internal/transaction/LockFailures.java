package io.xastore.internal.transaction;

import io.xastore.Codec;
import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.lock.Locks;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.storage.ColumnTypes;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;

/** Words the failure of a lock request. */
final class LockFailures {
    private LockFailures() {}

    static StoreException describe(Locks.Outcome outcome, Lock lock, Tables tables, Access access) {
        String target = describe(lock, tables);
        if (outcome instanceof Locks.TimedOut timedOut) {
            return ErrorCode.LOCK_WAIT_TIMEOUT.exception("Lock wait timeout exceeded: " + target + " is locked by "
                    + timedOut.blocker() + ". Only this call failed. Try again once that has ended, or "
                    + (access.hasOwnWait()
                            ? access.lockWaitTimeoutMillis() == 0
                                    ? "let the call wait."
                                    : "wait longer than " + access.lockWaitTimeoutMillis() + " ms."
                            : "raise " + Setting.LOCK_WAIT_TIMEOUT_MILLIS.key() + " (" + access.lockWaitTimeoutMillis()
                                    + ")."));
        } else if (outcome == Locks.Refused.OWN_CALLER) {
            return ErrorCode.LOCK_WAIT_TIMEOUT.exception(
                    "The function of a merge needs " + target + ", which that merge's own transaction has locked."
                            + " Only this call failed. Let the function return the new value, and write other rows after the merge.");
        } else if (outcome == Locks.Refused.DEADLOCK) {
            return ErrorCode.DEADLOCK.exception("Deadlock found while waiting for " + target
                    + ". The transaction was rolled back; run it again. To avoid this, lock keys in one order, and"
                    + " read with getForUpdate what will be written.");
        }
        return ErrorCode.INTERRUPTED.exception(
                "The thread was interrupted while waiting for " + target + ". Only this call failed.");
    }

    private static String describe(Lock lock, Tables tables) {
        TableDefinition definition = tables.catalogue().get(lock.table());
        String type =
                definition == null ? Codec.BYTES.typeName() : definition.key().type();
        String table = "table " + Literals.text(lock.table());
        if (lock instanceof Lock.OnRow row) {
            return "key " + ColumnTypes.literal(type, row.key().bytes()) + " of " + table;
        }
        return lock instanceof Lock.OnRange ? "a key in the scanned range of " + table : table;
    }
}
