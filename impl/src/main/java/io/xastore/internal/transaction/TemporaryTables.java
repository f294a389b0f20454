package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One connection's temporary tables: in memory, transactional, and never logged.
 *
 * <p>Nobody else sees them, so they need no locks and are changed in place. An undo list belongs to the transaction that
 * changed them last, and the next use applies or drops it, according to how that one ended.
 */
public final class TemporaryTables {
    private record Contents(TableDefinition definition, NavigableMap<Key, Row> rows) {}

    private record Undo(Contents table, Key key, @Nullable Row before) {}

    private final Mutex mutex = new Mutex();
    private final Map<String, Contents> tables = new ConcurrentHashMap<>();
    private final Deque<Undo> undo = new ArrayDeque<>();
    private @Nullable Transaction changedBy;
    private long size;

    public boolean isEmpty() {
        return tables.isEmpty();
    }

    public Optional<TableDefinition> find(String name) {
        return Optional.ofNullable(tables.get(name)).map(Contents::definition);
    }

    public void create(TableDefinition definition) {
        try (var ignored = mutex.hold()) {
            if (tables.size() >= Catalogue.MAX_TABLES) {
                throw ErrorCode.TOO_MANY_TABLES.exception("This connection has " + tables.size()
                        + " temporary tables, which is a fixed limit. Drop some.");
            } else if (tables.putIfAbsent(definition.name(), new Contents(definition, new TreeMap<>())) != null) {
                throw ErrorCode.TABLE_EXISTS.exception(
                        "Temporary table " + Literals.text(definition.name()) + " already exists. Drop it first.");
            }
        }
    }

    /** Returns whether there was such a table. */
    public boolean drop(String name) {
        try (var ignored = mutex.hold()) {
            Contents dropped = tables.remove(name);
            if (dropped != null) {
                size -= dropped.rows.values().stream()
                        .mapToLong(TemporaryTables::sizeOf)
                        .sum();
                size -= undo.stream()
                        .filter(step -> step.table.rows == dropped.rows)
                        .mapToLong(TemporaryTables::sizeOf)
                        .sum();
                undo.removeIf(step -> step.table.rows == dropped.rows);
            }
            return dropped != null;
        }
    }

    public void clear() {
        try (var ignored = mutex.hold()) {
            List.copyOf(tables.keySet()).forEach(this::drop);
        }
    }

    /** Returns a way to the rows in which temporary tables hide permanent ones of the same name. */
    public RowAccess over(RowAccess permanent, Runnable checkUsable, @Nullable Transaction transaction) {
        return new Overlay(permanent, checkUsable, transaction);
    }

    private static long sizeOf(@Nullable Row row) {
        return row == null ? 0 : Limits.WRITE_OVERHEAD / 2 + row.size();
    }

    private static long sizeOf(Undo step) {
        return Limits.WRITE_OVERHEAD / 2 + step.key.length() + sizeOf(step.before);
    }

    private void settle(@Nullable Transaction current) {
        if (changedBy == null || changedBy == current) {
            return;
        } else if (!changedBy.summary().ended() && changedBy.isOfRunningEngine()) {
            throw ErrorCode.XA_WRONG_STATE.exception(
                    "The temporary tables hold changes of " + changedBy + ". Finish that first.");
        }
        while (!undo.isEmpty()) {
            Undo step = undo.pop();
            size -= sizeOf(step);
            if (!changedBy.hasCommitted()) {
                set(step.table, step.key, step.before);
            }
        }
        changedBy = null;
    }

    private @Nullable Row set(Contents table, Key key, @Nullable Row row) {
        Row before = row == null ? table.rows.remove(key) : table.rows.put(key, row);
        size += sizeOf(row) - sizeOf(before);
        return before;
    }

    private final class Overlay implements RowAccess {
        private final RowAccess permanent;
        private final Runnable checkUsable;
        private final @Nullable Transaction transaction;

        Overlay(RowAccess permanent, Runnable checkUsable, @Nullable Transaction transaction) {
            this.permanent = permanent;
            this.checkUsable = checkUsable;
            this.transaction = transaction;
        }

        private boolean hides(String table) {
            boolean temporary = tables.containsKey(table);
            if (temporary) {
                checkUsable.run();
            }
            return temporary;
        }

        private <T extends @Nullable Object> T with(TableRef table, Function<Contents, T> work) {
            try (var ignored = mutex.hold()) {
                if (transaction != null) {
                    transaction.checkOpen();
                }
                Contents contents = tables.get(table.name());
                if (contents == null) {
                    throw ErrorCode.NO_SUCH_TABLE.exception(
                            "Temporary table " + Literals.text(table.name()) + " has been dropped.");
                }
                table.check(contents.definition);
                settle(transaction);
                return work.apply(contents);
            }
        }

        private @Nullable Row read(TableRef table, Key key) {
            return with(table, contents -> Optional.ofNullable(contents.rows.get(key)))
                    .orElse(null);
        }

        @Override
        public RowAccess waitingAtMost(long millis) {
            return new Overlay(permanent.waitingAtMost(millis), checkUsable, transaction);
        }

        @Override
        public long now() {
            return permanent.now();
        }

        @Override
        public Scan claim(TableRef table, KeyRange range, boolean descending) {
            return hides(table.name()) ? scan(table, range, descending) : permanent.claim(table, range, descending);
        }

        @Override
        public TableDefinition definitionOf(String table) {
            return hides(table) ? find(table).orElseThrow() : permanent.definitionOf(table);
        }

        @Override
        public @Nullable Row get(TableRef table, Key key) {
            return hides(table.name()) ? read(table, key) : permanent.get(table, key);
        }

        @Override
        public @Nullable Row getForUpdate(TableRef table, Key key) {
            return hides(table.name()) ? read(table, key) : permanent.getForUpdate(table, key);
        }

        @Override
        public Scan scan(TableRef table, KeyRange range, boolean descending) {
            if (!hides(table.name())) {
                return permanent.scan(table, range, descending);
            }
            return new Scan() {
                private KeyRange rest = range;

                @Override
                public @Nullable Row next() {
                    Optional<Row> row = with(
                                    table,
                                    contents -> Optional.ofNullable(
                                            rest.of(contents.rows, descending).firstEntry()))
                            .map(Map.Entry::getValue);
                    row.ifPresent(found -> rest = rest.beyond(found.key(), descending));
                    return row.orElse(null);
                }
            };
        }

        @Override
        public void putAll(TableRef table, Collection<Row> rows) {
            if (hides(table.name())) {
                with(table, contents -> write(contents, rows));
            } else {
                permanent.putAll(table, rows);
            }
        }

        private boolean write(Contents table, Collection<Row> rows) {
            List<Row> values = rows.stream().filter(row -> row.value() != null).toList();
            if (values.stream().anyMatch(row -> !row.expiry().isNone())) {
                throw ErrorCode.UNSUPPORTED.exception("The rows of temporary table "
                        + Literals.text(table.definition.name()) + " cannot expire. Use an ordinary table.");
            }
            Objects.requireNonNull(transaction).limits().checkTemporary(table.definition, values, size);
            changedBy = transaction;
            for (Row row : rows) {
                Undo step = new Undo(table, row.key(), set(table, row.key(), row.value() == null ? null : row));
                size += sizeOf(step);
                undo.push(step);
            }
            return true;
        }

        @Override
        @SuppressWarnings("ReferenceEquality") // Identity tells an unchanged value from an equal new one.
        public byte @Nullable [] update(TableRef table, Key key, Expiry ifNew, Update update) {
            if (!hides(table.name())) {
                return permanent.update(table, key, ifNew, update);
            }
            Row row = read(table, key);
            byte[] before = row == null ? null : row.value();
            byte[] after = update.apply(before);
            if (read(table, key) != row) {
                throw Transaction.mergeWroteItsKey();
            }
            if (after != before) {
                putAll(table, List.of(new Row(key, after, row == null ? ifNew : Expiry.NONE)));
            }
            return before;
        }
    }
}
