package io.xastore.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.storage.Deadlines;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Page;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.store.Engine;
import io.xastore.internal.transaction.ExpiredRows;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Looks at rows as they are stored, which includes those that have expired and are yet to be removed. */
public final class StoredRows {
    private StoredRows() {}

    public static List<Row> of(Engine engine, TableDefinition table) {
        List<Row> rows = new ArrayList<>();
        KeyRange rest = KeyRange.ALL;
        while (true) {
            Page page = engine.tables.latestPage(table, rest, false, 1000);
            rows.addAll(page.rows());
            if (page.last()) {
                return rows;
            }
            rest = rest.beyond(rows.get(rows.size() - 1).key(), false);
        }
    }

    /** Returns the deadline of each row of a table whose keys are numbers. */
    public static Map<Integer, Long> deadlines(Engine engine, String table) {
        Map<Integer, Long> deadlines = new TreeMap<>();
        for (Row row : of(engine, engine.tables.require(table))) {
            deadlines.put(Codec.INT.decode(row.key().bytes()), row.expiry().deadlineIfCommittedAt(0));
        }
        return deadlines;
    }

    /** Checks that the index has an entry for each row with a deadline, and no other. Nothing may change the table meanwhile. */
    public static void assertIndexIsExact(Engine engine, String name) {
        TableDefinition table = engine.tables.require(name);
        List<Key> expected = of(engine, table).stream()
                .filter(row -> row.expiry().kind() == Expiry.Kind.AT)
                .map(row -> Deadlines.entryOf(row.expiry().millis(), row.key()))
                .sorted()
                .toList();
        assertThat(of(engine, Deadlines.indexOf(table)).stream().map(Row::key).toList())
                .as("the index of deadlines")
                .isEqualTo(expected);
        assertThat(expected.isEmpty() || engine.tables.deadlines().isIndexed(table))
                .as("the sweeper knows of the table")
                .isTrue();
    }

    /** Does a round of the sweeper's work on one table, now. */
    public static void sweep(Engine engine, String table) {
        ExpiredRows expired = new ExpiredRows(engine.tables, engine.transactions, engine.settings.ringSize());
        KeyRange due = Deadlines.dueAt(engine.clock.millis());
        while (due != null) {
            due = expired.removeSome(engine.tables.require(table), due);
        }
    }
}
