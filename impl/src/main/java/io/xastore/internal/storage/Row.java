package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A key and its value. Nobody may change the array.
 *
 * @param value null for a removal
 */
@SuppressWarnings("ArrayRecordComponent") // Rows are never compared, and copying each value would be dear.
public record Row(Key key, byte @Nullable [] value, Expiry expiry) {
    public Row(Key key, byte @Nullable [] value) {
        this(key, value, Expiry.NONE);
    }

    /** Returns whether it is no removal, and has not reached its deadline. */
    public boolean isPresent(LongSupplier now) {
        return value != null && !expiry.hasPassed(now);
    }

    /** Returns the value of a row that is known to be no removal. */
    public byte[] presentValue() {
        return Objects.requireNonNull(value);
    }

    public int size() {
        return key.length() + (value == null ? 0 : value.length);
    }
}
