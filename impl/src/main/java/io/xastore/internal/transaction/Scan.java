package io.xastore.internal.transaction;

import io.xastore.internal.storage.Row;
import org.jspecify.annotations.Nullable;

/** The rows of a range, read as they are asked for. For one thread. */
public interface Scan extends AutoCloseable {
    /** Returns the next row, or null at the end. After a lock timeout it can be asked again. */
    @Nullable
    Row next();

    /** Returns whether it holds a snapshot until it is closed. A transaction's scans hold nothing of their own. */
    default boolean needsClosing() {
        return false;
    }

    @Override
    default void close() {}
}
