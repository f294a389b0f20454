package io.xastore.internal.feed;

import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.recovery.Retention;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.storage.mvstore.MvStoreProvider;
import io.xastore.internal.transaction.Access;
import io.xastore.internal.transaction.Catalogue;
import io.xastore.internal.transaction.CommittedRows;
import io.xastore.internal.transaction.RowAccess;
import io.xastore.internal.transaction.Scan;
import io.xastore.internal.transaction.TableRef;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.transaction.TransactionRows;
import io.xastore.internal.transaction.Transactions;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where each subscription has got to: the last event that needs no delivering. A position is a row of a reserved table, so it commits
 * with a delivery's other work, and is recovered and backed up like any row. It is read and written serializably, whatever
 * isolation the rest of its transaction has.
 */
public record Positions(Tables tables, Transactions transactions, Catalogue catalogue, Settings settings) {
    private static final TableDefinition DRAFT = new TableDefinition(
            0,
            TableDefinition.RESERVED_PREFIX + "subscriptions",
            new Column("name", Codec.STRING.typeName(), Column.UNLIMITED),
            new Column("position", Codec.LONG.typeName(), Column.UNLIMITED),
            MvStoreProvider.NAME);
    private static final TableRef TABLE = TableRef.of(DRAFT);

    /** Returns the committed positions, by name. */
    public static Map<String, Long> in(Tables tables) {
        Map<String, Long> positions = new TreeMap<>();
        if (tables.catalogue().containsKey(TABLE.name())) {
            try (Scan scan = new CommittedRows(tables, null, TABLE).scan(TABLE, KeyRange.ALL, false)) {
                for (Row row = scan.next(); row != null; row = scan.next()) {
                    positions.put(Codec.STRING.decode(row.key().bytes()), Codec.LONG.decode(row.presentValue()));
                }
            }
        }
        return positions;
    }

    /** Returns the part of the log that each subscription has yet to read. */
    public static Stream<Retention.Need> unreadIn(Tables tables) {
        return in(tables).entrySet().stream()
                .map(position -> new Retention.Need(
                        position.getValue() + 1,
                        "subscription " + Literals.text(position.getKey()) + " has not read it"));
    }

    Map<String, Long> all() {
        return in(tables);
    }

    /** Returns a committed position, or nothing if it was dropped, without waiting for anybody. */
    public OptionalLong peek(String name) {
        return positionOf(new CommittedRows(tables, null, TABLE).get(TABLE, keyOf(name)));
    }

    /** As {@link #peek}, but waits for a delivery that is in progress or in doubt. */
    OptionalLong lock(Transaction transaction, String name) {
        return positionOf(rowsIn(transaction).getForUpdate(TABLE, keyOf(name)));
    }

    /** Moves a position if it is where it is expected to be, and returns whether it was. */
    public boolean move(Transaction transaction, String name, long from, long to) {
        boolean expected = lock(transaction, name).equals(OptionalLong.of(from));
        if (expected) {
            rowsIn(transaction).putAll(TABLE, List.of(new Row(keyOf(name), Codec.LONG.encode(to))));
        }
        return expected;
    }

    void createTable() {
        catalogue.createIfAbsent(DRAFT);
    }

    void putIfAbsent(String name, long position) {
        alone(own ->
                rowsIn(own).update(TABLE, keyOf(name), old -> old == null ? Codec.LONG.encode(position) : old) == null);
    }

    void remove(String name) {
        alone(own -> rowsIn(own).update(TABLE, keyOf(name), old -> null) != null);
    }

    /** Runs work on positions in a transaction of its own. */
    public <T> T alone(Function<Transaction, T> work) {
        return Transactions.retrying(settings, () -> transactions.once(settings, work));
    }

    private RowAccess rowsIn(Transaction transaction) {
        return new TransactionRows(transaction, Access.of(settings).at(Isolation.SERIALIZABLE));
    }

    private static OptionalLong positionOf(byte @Nullable [] position) {
        return position == null ? OptionalLong.empty() : OptionalLong.of(Codec.LONG.decode(position));
    }

    private static Key keyOf(String name) {
        return new Key(Codec.STRING.encode(name));
    }
}
