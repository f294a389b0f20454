package io.xastore.internal.statement;

import io.xastore.Codec;
import io.xastore.Result;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.statement.Statement.Locking;
import io.xastore.internal.statement.Statement.Selection;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.ColumnTypes;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.transaction.RowAccess;
import io.xastore.internal.transaction.Scan;
import io.xastore.internal.transaction.TableRef;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Runs SELECT, INSERT, REPLACE, UPDATE and DELETE. Each writes all its rows in one last step, or none. */
final class RowStatements {
    private final RowAccess rows;
    private final Settings settings;
    private final TableDefinition definition;
    private final TableRef table;

    private RowStatements(RowAccess rows, Settings settings, String name) {
        this.rows = rows;
        this.settings = settings;
        this.definition = rows.definitionOf(TableDefinition.checkNotReserved(name));
        this.table = TableRef.of(definition);
    }

    static Result run(Caller caller, Statement.OnRows statement) {
        Locking locking = statement instanceof Statement.Select select ? select.locking() : Locking.WAIT;
        Function<RowAccess, Result> work = rows -> new RowStatements(
                        locking == Locking.NOWAIT ? rows.waitingAtMost(0) : rows,
                        caller.participant().settings(),
                        statement.table())
                .run(statement);
        return locking == Locking.NONE ? caller.read(work) : caller.change(work);
    }

    private Result run(Statement.OnRows statement) {
        if (statement instanceof Statement.Select select) {
            return select.outputs().contains(Statement.Special.COUNT) ? count(select) : select(select);
        } else if (statement instanceof Statement.Insert insert) {
            return insert(insert);
        } else if (statement instanceof Statement.Update update) {
            RowAccess.Update values = update.assignment() == null ? old -> old : newValues(update.assignment());
            return rewrite(
                    update.selection(),
                    old -> new Row(
                            old.key(),
                            values.apply(old.value()),
                            Objects.requireNonNullElse(update.expiry(), old.expiry())));
        }
        return rewrite(((Statement.Delete) statement).selection(), old -> new Row(old.key(), null));
    }

    private List<Column> columns(List<String> names) {
        return names.isEmpty()
                ? definition.columns()
                : names.stream().map(this::column).toList();
    }

    private Column column(String name) {
        return definition.columns().stream()
                .filter(column -> column.name().equalsIgnoreCase(name))
                .findFirst()
                .orElseThrow(() -> ErrorCode.UNKNOWN_COLUMN.exception("Unknown column " + Literals.text(name)
                        + ". Table " + Literals.text(definition.name()) + " has "
                        + definition.columns().stream().map(Column::name).toList() + "."
                        + (name.equalsIgnoreCase("EXPIRES") ? " For the deadline, select EXPIRES()." : "")));
    }

    private boolean isKey(Column column) {
        return column.equals(definition.key());
    }

    private record Cell(String heading, Function<Row, Object> value) {}

    private Result select(Statement.Select select) {
        List<Cell> cells = select.outputs().stream().flatMap(this::cellsOf).toList();
        Rows.Builder result =
                new Rows.Builder(settings, cells.stream().map(Cell::heading).toArray(String[]::new));
        visit(
                select.selection(),
                select.locking(),
                row -> result.add(
                        cells.stream().map(cell -> cell.value.apply(row)).toArray()));
        return result.build();
    }

    private Stream<Cell> cellsOf(Statement.Output output) {
        if (output == Statement.Special.EXPIRES) {
            return Stream.of(new Cell("EXPIRES()", this::deadlineOf));
        }
        return columns(output instanceof Statement.Named named ? List.of(named.column()) : List.of()).stream()
                .map(column -> {
                    Codec<?> codec = ColumnTypes.codecOf(column.type());
                    return new Cell(
                            column.name(),
                            row -> codec.decode(isKey(column) ? row.key().bytes() : row.presentValue()));
                });
    }

    /** A lifetime that is not committed yet is shown as if it were now. */
    private Object deadlineOf(Row row) {
        return row.expiry().kind() == Expiry.Kind.NEVER
                ? "never"
                : Instant.ofEpochMilli(row.expiry().deadlineIfCommittedAt(rows.now()));
    }

    /** The limit applies to the one row of the result, not to those that are counted. */
    private Result count(Statement.Select select) {
        Selection selection = select.selection();
        AtomicLong count = new AtomicLong();
        visit(
                new Selection(selection.conditions(), selection.orderedBy(), false, Statement.Limit.NONE),
                select.locking(),
                row -> count.incrementAndGet());
        Rows.Builder result = new Rows.Builder(settings, "COUNT(*)");
        return (selection.limit().offset() == 0 && selection.limit().count() > 0 ? result.add(count.get()) : result)
                .build();
    }

    private Result insert(Statement.Insert insert) {
        List<Column> columns = columns(insert.columns());
        if (!Set.copyOf(columns).equals(Set.copyOf(definition.columns()))
                || columns.size() != definition.columns().size()) {
            throw ErrorCode.MISSING_COLUMN.exception("Name each column of table " + Literals.text(definition.name())
                    + " once. There are no defaults and no nulls.");
        }
        int keyIndex = columns.indexOf(definition.key());
        Map<Key, Row> written = new LinkedHashMap<>();
        long count = 0;
        for (Statement.NewRow row : insert.rows()) {
            List<@Nullable Object> values = row.values();
            if (values.size() != columns.size()) {
                throw ErrorCode.COLUMN_COUNT.exception("A row has " + values.size() + " values for " + columns.size()
                        + " columns. Give one for each of "
                        + columns.stream().map(Column::name).toList() + ".");
            }
            Key key = new Key(Values.encode(definition.key(), values.get(keyIndex)));
            byte[] value =
                    columns.size() == 1 ? new byte[0] : Values.encode(definition.value(), values.get(1 - keyIndex));
            boolean exists = written.put(key, new Row(key, value, row.expiry())) != null
                    || rows.getForUpdate(table, key) != null;
            if (exists && !insert.replace()) {
                throw ErrorCode.DUPLICATE_KEY.exception("Duplicate entry "
                        + ColumnTypes.literal(definition.key().type(), key.bytes()) + " in table "
                        + Literals.text(definition.name()) + ". Use REPLACE or UPDATE to change its row.");
            }
            // MariaDB counts a replaced row as a deletion and an insertion.
            count += exists ? 2 : 1;
        }
        rows.putAll(table, written.values());
        return Rows.changed(count);
    }

    private RowAccess.Update newValues(Statement.Assignment update) {
        Column column = column(update.column());
        if (isKey(column) || (update.addedTo() != null && isKey(column(update.addedTo())))) {
            throw ErrorCode.UNSUPPORTED.exception(
                    "UPDATE sets the value column, to a value or to itself plus or minus a"
                            + " number. To change a key, delete its row and insert another.");
        } else if (update.addedTo() == null) {
            byte[] value = Values.encode(column, update.operand());
            return old -> value;
        }
        Codec<?> codec = ColumnTypes.codecOf(column.type());
        BigDecimal operand = Values.numberOf(update.operand(), "a sum");
        return old -> Values.encode(
                column,
                Values.numberOf(codec.decode(Objects.requireNonNull(old)), "a sum")
                        .add(operand));
    }

    private Result rewrite(Selection selection, UnaryOperator<Row> change) {
        List<Row> written = new ArrayList<>();
        visit(selection, Locking.WAIT, row -> written.add(change.apply(row)));
        rows.putAll(table, written);
        return Rows.changed(written.size());
    }

    private void visit(Selection selection, Locking locking, Consumer<Row> visitor) {
        Stream.concat(
                        selection.conditions().stream().map(Statement.Condition::column),
                        Stream.ofNullable(selection.orderedBy()))
                .forEach(this::checkIsKey);
        List<KeyRange> ranges = new ArrayList<>(Conditions.rangesOf(definition.key(), selection.conditions()));
        if (selection.descending()) {
            Collections.reverse(ranges);
        }
        long skip = selection.limit().offset();
        long left = selection.limit().count();
        for (int index = 0; index < ranges.size() && left > 0; index++) {
            try (Scan scan = scan(ranges.get(index), selection.descending(), locking)) {
                Row row;
                while (left > 0 && (row = scan.next()) != null) {
                    if (skip-- <= 0) {
                        visitor.accept(row);
                        left--;
                    }
                }
            }
        }
    }

    private void checkIsKey(String name) {
        if (!isKey(column(name))) {
            throw ErrorCode.UNSUPPORTED.exception("WHERE and ORDER BY are supported on the key column, "
                    + Literals.text(definition.key().name()) + ", alone.");
        }
    }

    /** A single key is locked for writing at once. Through a scan it would be shared first, and two writers would deadlock. */
    private Scan scan(KeyRange range, boolean descending, Locking locking) {
        boolean forUpdate = locking != Locking.NONE;
        if (locking == Locking.SKIP_LOCKED) {
            return rows.claim(table, range, descending);
        } else if (range.equals(KeyRange.only(range.from()))) {
            Row row = forUpdate ? rows.getForUpdate(table, range.from()) : rows.get(table, range.from());
            Queue<Row> found = new ArrayDeque<>(row == null ? List.of() : List.of(row));
            return found::poll;
        }
        Scan scan = rows.scan(table, range, descending);
        return !forUpdate
                ? scan
                : () -> {
                    Row row = scan.next();
                    return row == null ? null : Objects.requireNonNull(rows.getForUpdate(table, row.key()));
                };
    }
}
