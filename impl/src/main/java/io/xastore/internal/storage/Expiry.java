package io.xastore.internal.storage;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.error.ErrorCode;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.function.LongSupplier;

/**
 * What a row says about its deadline. Times are milliseconds since 1970.
 *
 * @param millis the lifetime or the deadline, as its kind says
 * @param replaced the deadline of the committed row that this write replaces, or {@link #NO_ROW}. The writer notes it under its lock, so
 *     that applying a commit can keep the index of deadlines exact without reading anything.
 */
public record Expiry(Kind kind, long millis, long replaced) {
    /** The log stores the ordinal. */
    public enum Kind {
        NEVER,
        /** A lifetime, which runs from the commit. */
        AFTER,
        AT,
        /** The removal of a row whose deadline has passed. */
        PASSED
    }

    /** The deadline of a permanent row. */
    public static final long NO_DEADLINE = Long.MAX_VALUE;

    public static final long NO_ROW = 0;
    public static final Expiry NONE = new Expiry(Kind.NEVER, 0, NO_DEADLINE);

    private static final Duration LONGEST = ChronoUnit.MILLENNIA.getDuration();
    private static final Instant LATEST = Instant.parse("9999-12-31T23:59:59.999Z");

    /** Checks a lifetime that somebody has given. A part of a millisecond counts as a whole one, since zero is special. */
    public static Expiry after(Duration lifetime) {
        return after(lifetime, lifetime.toString());
    }

    /** As above, naming it in an error as it was written. */
    public static Expiry after(Duration lifetime, String written) {
        if (lifetime.isNegative() || lifetime.compareTo(LONGEST) > 0) {
            throw ErrorCode.OUT_OF_RANGE.exception(
                    "A lifetime cannot be " + written + ". Give a duration from zero to 1,000 years.");
        }
        return new Expiry(Kind.AFTER, lifetime.plusNanos(999_999).toMillis(), NO_DEADLINE);
    }

    /** Checks a deadline that somebody has given. */
    public static Expiry at(Instant deadline) {
        if (deadline.isBefore(Instant.EPOCH) || deadline.isAfter(LATEST)) {
            throw ErrorCode.OUT_OF_RANGE.exception(
                    "A deadline cannot be " + deadline + ". Give a time in the years 1970 to 9999.");
        }
        return at(Math.max(1, deadline.toEpochMilli()));
    }

    static Expiry at(long deadline) {
        return deadline == NO_DEADLINE ? NONE : new Expiry(Kind.AT, deadline, NO_DEADLINE);
    }

    public static Expiry passed(long deadline) {
        return new Expiry(Kind.PASSED, 0, deadline);
    }

    public Expiry replacing(long deadline) {
        // Only a lifetime of zero cares whether there was a row.
        long noted = deadline == NO_ROW && !isFeedOnly() ? NO_DEADLINE : deadline;
        return noted == replaced ? this : new Expiry(kind, millis, noted);
    }

    /** Returns whether format 1 can say it. */
    public boolean isNone() {
        return kind == Kind.NEVER && replaced == NO_DEADLINE;
    }

    /** Returns whether the write goes to the subscriptions and leaves no row. */
    public boolean isFeedOnly() {
        return kind == Kind.AFTER && millis == 0;
    }

    public boolean leavesRowToRemove() {
        return kind != Kind.NEVER && !isFeedOnly();
    }

    boolean replacesDeadline() {
        return replaced != NO_ROW && replaced != NO_DEADLINE;
    }

    public long deadlineIfCommittedAt(long timeMillis) {
        return kind == Kind.AFTER ? Math.max(1, timeMillis + millis) : kind == Kind.AT ? millis : NO_DEADLINE;
    }

    /** The clock is read only if there is a deadline. */
    public boolean hasPassed(LongSupplier now) {
        return kind == Kind.AT && millis <= now.getAsLong();
    }

    @SuppressWarnings("EnumOrdinal") // The stored examples hold the order.
    public void encode(Encoder out) {
        out.number(kind.ordinal()).number(millis).number(replaced == NO_DEADLINE ? 0 : replaced + 1);
    }

    public static Expiry decode(Decoder in) {
        Kind kind = Kind.values()[in.number(Kind.values().length - 1)];
        long millis = in.number();
        long replaced = in.number();
        return new Expiry(kind, millis, replaced == 0 ? NO_DEADLINE : replaced - 1);
    }
}
