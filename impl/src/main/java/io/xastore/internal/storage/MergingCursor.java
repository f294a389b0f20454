package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import org.jspecify.annotations.Nullable;

/** Lays one cursor over another: where both have a key, the upper one's version counts. */
final class MergingCursor implements RowCursor {
    private final RowCursor upper;
    private final RowCursor lower;
    private final int direction;
    private @Nullable Key upperKey;
    private @Nullable Key lowerKey;

    /** Which key was returned last: the upper one if negative, the lower one if positive, both if zero. */
    private int order;

    private MergingCursor(RowCursor upper, RowCursor lower, boolean descending) {
        this.upper = upper;
        this.lower = lower;
        this.direction = descending ? -1 : 1;
    }

    static RowCursor of(RowCursor upper, RowCursor lower, boolean descending) {
        return upper == EMPTY ? lower : lower == EMPTY ? upper : new MergingCursor(upper, lower, descending);
    }

    @Override
    public @Nullable Key next() {
        if (order <= 0) {
            upperKey = upper.next();
        }
        if (order >= 0) {
            lowerKey = lower.next();
        }
        order = upperKey == null ? 1 : lowerKey == null ? -1 : direction * Integer.signum(upperKey.compareTo(lowerKey));
        return order <= 0 ? upperKey : lowerKey;
    }

    @Override
    public Version version() {
        return order <= 0 ? upper.version() : lower.version();
    }

    @Override
    public void close() {
        upper.close();
        lower.close();
    }
}
