package io.xastore.internal.event;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The global name of an event: its store, and its place in that store's log. */
public record Gtid(UUID storeId, long sequence) {
    private static final Pattern TEXT =
            Pattern.compile("(?:(\\p{XDigit}{8}(?:-\\p{XDigit}{4}){3}-\\p{XDigit}{12}):)?([0-9]{1,18})");

    /** Returns whether text could be the GTID of some store. */
    public static boolean isWellFormed(String text) {
        return TEXT.matcher(text.strip()).matches();
    }

    /** Reads a GTID of a store, or its sequence alone. */
    public static Gtid parse(String text, UUID storeId) {
        Matcher matcher = TEXT.matcher(text.strip());
        if (!matcher.matches()) {
            throw ErrorCode.INCORRECT_VALUE.exception(
                    Literals.text(text) + " is not a GTID. Write it as " + storeId + ":42, or as 42 alone.");
        } else if (matcher.group(1) != null
                && !UUID.fromString(matcher.group(1)).equals(storeId)) {
            throw ErrorCode.INCORRECT_VALUE.exception(
                    "The GTID " + text.strip() + " is another store's. Those of this one begin with " + storeId + ".");
        }
        return new Gtid(storeId, Long.parseLong(matcher.group(2)));
    }

    @Override
    public String toString() {
        return storeId + ":" + sequence;
    }
}
