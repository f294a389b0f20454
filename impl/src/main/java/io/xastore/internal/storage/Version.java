package io.xastore.internal.storage;

import org.jspecify.annotations.Nullable;

/**
 * What one commit made of a key.
 *
 * @param sequence of the event that committed it
 * @param value null for a removal
 * @param older the version before, if a snapshot may need it
 */
@SuppressWarnings("ArrayRecordComponent") // As in Row.
public record Version(
        long sequence, byte @Nullable [] value, @Nullable Version older) {
    /** A key that no layer knows. */
    public static final Version ABSENT = new Version(0, null, null);

    @Nullable
    Version asOf(long snapshotSequence) {
        Version version = this;
        while (version != null && version.sequence > snapshotSequence) {
            version = version.older;
        }
        return version;
    }

    /** Returns the sequence, or zero for a removal, which is forgotten at the next checkpoint. */
    public long sequenceIfPresent() {
        return value == null ? 0 : sequence;
    }
}
