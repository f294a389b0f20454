package io.xastore.internal.feed;

import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.recovery.Retention;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.Expiry;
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
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where each subscription has got to: the last event that needs no delivering. A position is a row of a reserved table, so it commits
 * with a delivery's other work, and is recovered and backed up like any row. It is read and written serializably, whatever
 * isolation the rest of its transaction has.
 */
public record Positions(
        Tables tables, Transactions transactions, Catalogue catalogue, DeliveryTable deliveries, Settings settings) {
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
            try (Scan scan = CommittedRows.ofReserved(tables).scan(TABLE, KeyRange.ALL, false)) {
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

    /** Throws if nobody could receive a write that leaves no row. */
    public static void checkAny(Tables tables, Segments segments) {
        segments.checkKeepsHistory("A lifetime of zero");
        TableDefinition table = tables.catalogue().get(TABLE.name());
        if (table == null
                || tables.latestPage(table, KeyRange.ALL, false, 1).rows().isEmpty()) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception(
                    "A lifetime of zero sends a write to the subscriptions and keeps no row, but this store has no subscription. Subscribe first.");
        }
    }

    Map<String, Long> all() {
        return in(tables);
    }

    /** Returns a committed position, or nothing if it was dropped, without waiting for anybody. */
    public OptionalLong peek(String name) {
        return positionOf(CommittedRows.ofReserved(tables).get(TABLE, keyOf(name)));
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
            deliveries.remove(transaction, marksUpTo(name, to));
        }
        return expected;
    }

    private static KeyRange marksUpTo(String name, long last) {
        return DeliveryTable.between(name, DeliveryTable.Kind.MARK, 0, last);
    }

    /** Returns the commits that were delivered ahead of the position, up to one. */
    Set<Long> marks(String name, long last) {
        return deliveries
                .rows(marksUpTo(name, last))
                .map(DeliveryTable::sequenceOf)
                .collect(Collectors.toSet());
    }

    /** Returns the record of commits that are delivered in order. It refuses if another subscriber has marked one of them meanwhile. */
    Progress inOrder(String name, List<Commit> commits) {
        return new Progress() {
            @Override
            public boolean advance(Transaction transaction, long from, long to) {
                if (!hasReached(transaction, from)) {
                    return false;
                }
                // Locked, since in a cluster the position's lock does not keep another member from marking one.
                return commits.stream()
                                .noneMatch(commit -> commit.sequence() > from
                                        && commit.sequence() <= to
                                        && isMarked(transaction, name, commit.sequence()))
                        && move(transaction, name, from, to);
            }

            @Override
            public boolean hasReached(Transaction transaction, long to) {
                return lock(transaction, name).equals(OptionalLong.of(to));
            }
        };
    }

    /** Returns the record of single commits that are delivered side by side. They share the position's lock, so it cannot pass them meanwhile. */
    Progress byMarks(String name) {
        return new Progress() {
            @Override
            public boolean advance(Transaction transaction, long from, long to) {
                boolean due = !hasReached(transaction, to);
                if (due) {
                    deliveries.put(
                            transaction, DeliveryTable.keyOf(name, DeliveryTable.Kind.MARK, to), DeliveryTable.NOTHING);
                }
                return due;
            }

            @Override
            public boolean hasReached(Transaction transaction, long to) {
                return positionOf(rowsIn(transaction).get(TABLE, keyOf(name))).orElse(to) >= to
                        || isMarked(transaction, name, to);
            }
        };
    }

    private boolean isMarked(Transaction transaction, String name, long sequence) {
        return deliveries.lock(transaction, DeliveryTable.keyOf(name, DeliveryTable.Kind.MARK, sequence)) != null;
    }

    /**
     * Makes ready for marks. Writing the position again fails a delivery in order that another member still has under way, and that
     * has locked no marks because there was no table for them.
     */
    void beginMarking(String name, long position) {
        deliveries.create("A concurrency above 1");
        alone(own -> move(own, name, position, position));
    }

    void createTable() {
        catalogue.createIfAbsent(DRAFT);
    }

    /** Removes what else a subscription had, a little at a time. If a crash interrupts that, the next one of its name finishes it. */
    void purge(String name) {
        for (DeliveryTable.Kind kind : DeliveryTable.Kind.values()) {
            while (!deliveries.first(DeliveryTable.all(name, kind), 1).isEmpty()) {
                boolean dropped = alone(own -> {
                    boolean absent = lock(own, name).isEmpty();
                    if (absent) {
                        deliveries
                                .first(DeliveryTable.all(name, kind), 1000)
                                .forEach(row -> deliveries.put(own, row.key(), null));
                    }
                    return absent;
                });
                if (!dropped) {
                    return;
                }
            }
        }
    }

    void putIfAbsent(String name, long position) {
        alone(own -> rowsIn(own)
                        .update(TABLE, keyOf(name), Expiry.NONE, old -> old == null ? Codec.LONG.encode(position) : old)
                == null);
    }

    void remove(String name) {
        alone(own -> rowsIn(own).update(TABLE, keyOf(name), Expiry.NONE, old -> null) != null);
    }

    /** Runs work on positions in a transaction of its own. */
    public <T> T alone(Function<Transaction, T> work) {
        return Transactions.retrying(settings, () -> transactions.once(settings, work));
    }

    private RowAccess rowsIn(Transaction transaction) {
        return rowsIn(transaction, settings);
    }

    static RowAccess rowsIn(Transaction transaction, Settings settings) {
        return new TransactionRows(transaction, Access.of(settings).at(Isolation.SERIALIZABLE));
    }

    private static OptionalLong positionOf(@Nullable Row position) {
        return position == null ? OptionalLong.empty() : OptionalLong.of(Codec.LONG.decode(position.presentValue()));
    }

    private static Key keyOf(String name) {
        return new Key(Codec.STRING.encode(name));
    }
}
