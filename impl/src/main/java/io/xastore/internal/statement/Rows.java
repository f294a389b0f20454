package io.xastore.internal.statement;

import io.xastore.Pair;
import io.xastore.Result;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/** The api's result. */
public record Rows(List<String> columns, List<List<Object>> rows, long updateCount) implements Result {
    static final Rows NONE = changed(0);

    static Rows changed(long count) {
        return new Rows(List.of(), List.of(), count);
    }

    /** Collects a query's rows up to the limit on a result's size. */
    static final class Builder {
        private static final int CELL_OVERHEAD = 48;

        private final Settings settings;
        private final List<String> columns;
        private final List<List<Object>> rows = new ArrayList<>();
        private long size;

        Builder(Settings settings, String... columns) {
            this.settings = settings;
            this.columns = List.of(columns);
        }

        Builder add(Object... cells) {
            size += Stream.of(cells).mapToLong(Builder::sizeOf).sum();
            // One row is always let through, so that any stored row can be read.
            if (size > settings.get(Setting.MAX_RESULT_SIZE) && !rows.isEmpty()) {
                throw ErrorCode.RESULT_TOO_LARGE.exception(
                        "The result is above " + settings.describe(Setting.MAX_RESULT_SIZE) + " after " + rows.size()
                                + " rows. Read it in parts with LIMIT, or raise the setting.");
            }
            rows.add(List.of(cells));
            return this;
        }

        private static long sizeOf(Object cell) {
            if (cell instanceof Pair<?, ?> pair) {
                return sizeOf(pair.first()) + sizeOf(pair.second());
            }
            return CELL_OVERHEAD
                    + (cell instanceof byte[] bytes ? bytes.length : cell instanceof String text ? text.length() : 0L);
        }

        Rows build() {
            return new Rows(columns, Collections.unmodifiableList(rows), 0);
        }
    }
}
