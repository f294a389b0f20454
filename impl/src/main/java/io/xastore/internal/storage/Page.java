package io.xastore.internal.storage;

import java.util.List;

/**
 * Consecutive rows of a scan. Scans hold pages instead of open cursors, so an abandoned one pins nothing by itself.
 *
 * @param last whether the range has no more rows
 * @param sequence the rows are at least as new as this
 */
public record Page(List<Row> rows, boolean last, long sequence) {
    /** A page ends once it has this many bytes, however few rows that takes. */
    static final int MAX_BYTES = 256 << 10;
}
