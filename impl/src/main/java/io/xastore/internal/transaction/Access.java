package io.xastore.internal.transaction;

import io.xastore.Isolation;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;

/** How one call reads and waits. It belongs to the connection handle, so one transaction may see several. */
public record Access(Isolation isolation, long lockWaitTimeoutMillis) {
    public static Access of(Settings settings) {
        return new Access(settings.isolation(), settings.get(Setting.LOCK_WAIT_TIMEOUT_MILLIS));
    }

    public Access at(Isolation other) {
        return new Access(other, lockWaitTimeoutMillis);
    }

    boolean readsSnapshot() {
        return isolation == Isolation.REPEATABLE_READ;
    }
}
