package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import org.jspecify.annotations.Nullable;

/** Steps through keys in order. It starts before the first. For one thread. */
public interface RowCursor extends AutoCloseable {
    RowCursor EMPTY = new RowCursor() {
        @Override
        public @Nullable Key next() {
            return null;
        }

        @Override
        public Version version() {
            return Version.ABSENT;
        }
    };

    /** Moves on, and returns the key there, or null at the end. */
    @Nullable
    Key next();

    /** Returns the version of the key that was returned last. */
    Version version();

    @Override
    default void close() {}
}
