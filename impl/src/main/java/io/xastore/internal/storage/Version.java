package io.xastore.internal.storage;

import io.xastore.internal.bytes.Key;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What one commit made of a key.
 *
 * @param sequence of the event that committed it
 * @param value null for a removal
 * @param deadline {@link Expiry#NO_DEADLINE} for a permanent row
 * @param older the version before, if a snapshot may need it
 */
@SuppressWarnings("ArrayRecordComponent") // As in Row.
public record Version(
        long sequence,
        byte @Nullable [] value,
        long deadline,
        @Nullable Version older) {
    /** A key that no layer knows. */
    public static final Version ABSENT = new Version(0, null, null);

    public Version(long sequence, byte @Nullable [] value, @Nullable Version older) {
        this(sequence, value, Expiry.NO_DEADLINE, older);
    }

    public Row toRow(Key key) {
        return new Row(key, value, Expiry.at(deadline));
    }

    public boolean hasDeadline() {
        return deadline != Expiry.NO_DEADLINE;
    }

    @Nullable
    Version asOf(long snapshotSequence) {
        Version version = this;
        while (version != null && version.sequence > snapshotSequence) {
            version = version.older;
        }
        return version;
    }

    /** Returns the sequence, or zero for a row that is past its deadline or removed. The next checkpoint forgets a removal. */
    public long sequenceIfPresent(LongSupplier now) {
        return value == null || (hasDeadline() && deadline <= now.getAsLong()) ? 0 : sequence;
    }
}
