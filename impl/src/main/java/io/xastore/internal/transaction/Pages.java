package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.storage.Page;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Reads committed rows ahead, in pages that start small for scans that stop early, and grow. For one thread. */
final class Pages {
    @FunctionalInterface
    interface Source {
        Page read(TableDefinition table, KeyRange range, boolean descending, int maxRows);
    }

    private static final int FIRST_SIZE = 16;
    private static final int LARGEST_SIZE = 512;

    final TableDefinition table;
    final boolean descending;
    private final Source source;
    private @Nullable Page page;
    private int index;
    private int size = FIRST_SIZE;

    Pages(TableDefinition table, boolean descending, Source source) {
        this.table = table;
        this.descending = descending;
        this.source = source;
    }

    /** Returns the first row that has not been taken. The range is what is left to scan, or anything around that. */
    @Nullable
    Row peek(KeyRange range) {
        if (page == null) {
            read(range);
        } else if (index == page.rows().size() && !page.last()) {
            read(range.beyond(page.rows().get(index - 1).key(), descending));
        }
        List<Row> rows = current().rows();
        return index < rows.size() ? rows.get(index) : null;
    }

    @Nullable
    Row take(KeyRange range) {
        Row row = peek(range);
        if (row != null) {
            index++;
        }
        return row;
    }

    /** Returns the page that the last peek looked at. */
    Page current() {
        return Objects.requireNonNull(page);
    }

    /** Forgets what was read ahead. The next range must be exactly what is left to scan. */
    void discard() {
        page = null;
        size = FIRST_SIZE;
    }

    private void read(KeyRange range) {
        page = source.read(table, range, descending, size);
        index = 0;
        size = Math.min(8 * size, LARGEST_SIZE);
    }

    /** Returns which of a transaction's own write and a committed row comes first. Of one key, it is the write. */
    @Nullable
    Row earlier(@Nullable Row own, @Nullable Row committed) {
        if (own == null || committed == null) {
            return own == null ? committed : own;
        }
        int order = own.key().compareTo(committed.key());
        return (descending ? order >= 0 : order <= 0) ? own : committed;
    }

    /** Goes past a key that is no further on than the next row, and returns what is then left to scan. */
    KeyRange pass(KeyRange rest, Key key) {
        Row next = peek(rest);
        if (next != null && next.key().equals(key)) {
            index++;
        }
        return rest.beyond(key, descending);
    }

    /** Goes on in a part of what was left to scan, and returns that part. */
    @SuppressWarnings("ReferenceEquality") // An equal range only costs a page.
    KeyRange jump(KeyRange rest, KeyRange part) {
        if (part != rest) {
            discard();
        }
        return part;
    }
}
