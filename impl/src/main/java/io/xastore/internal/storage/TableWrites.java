package io.xastore.internal.storage;

import java.util.List;

/** What a transaction wrote to one table, in key order. */
public record TableWrites(TableDefinition table, List<Row> rows) {
    /** Returns whether any row has a deadline or replaces one, which format 1 cannot say. */
    public boolean involvesDeadlines() {
        for (Row row : rows) {
            if (!row.expiry().isNone()) {
                return true;
            }
        }
        return false;
    }
}
