package io.xastore.internal.transaction;

import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.StoreException;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.storage.mvstore.MvStoreProvider;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where each subscription has got to. A position is a row of a reserved table, so it commits with a delivery's other
 * work, and is recovered and backed up like any row. It is the last event that needs no delivering.
 */
public final class Subscriptions {
    private static final TableDefinition DRAFT = new TableDefinition(
            0,
            TableDefinition.RESERVED_PREFIX + "subscriptions",
            new Column("name", Codec.STRING.typeName(), Column.UNLIMITED),
            new Column("position", Codec.LONG.typeName(), Column.UNLIMITED),
            MvStoreProvider.NAME);
    private static final TableRef TABLE = TableRef.of(DRAFT);
    private static final int MAX_NAME_LENGTH = 64;

    /** The subscriber that is running for a name. Committing threads call it, so it must return at once. */
    public interface Subscriber {
        /** There are new events, or the engine has stopped. */
        void wake();

        /** An operator has moved or dropped the position. */
        void repositioned();

        State state(String name, long position);
    }

    /**
     * What an operator sees.
     *
     * @param lag how many events the log has after the position, of any kind
     * @param failingGtid empty unless a delivery is being retried
     */
    public record State(
            String name, String state, String position, long lag, String failingGtid, long attempts, String error) {}

    private final Mutex mutex = new Mutex();
    private final Engine engine;
    private final Map<String, Subscriber> running = new ConcurrentHashMap<>();

    Subscriptions(Engine engine) {
        this.engine = engine;
    }

    public static String checkName(@Nullable String name) {
        if (name == null || name.isBlank() || name.length() > MAX_NAME_LENGTH || !TableDefinition.isPlainText(name)) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception(
                    "A subscription needs a name of 1 to " + MAX_NAME_LENGTH + " printable characters.");
        }
        return name.strip();
    }

    /**
     * Gives a new subscription its position, and leaves an existing one alone.
     *
     * @param start {@code now}, {@code earliest}, or the GTID of the first event to deliver
     */
    public void createIfAbsent(String name, String start) {
        try (var ignored = mutex.hold()) {
            engine.segments().checkKeepsHistory("A subscription");
            if (exists(name)) {
                return;
            }
            engine.catalogue().createIfAbsent(DRAFT);
            try (Retention.Hold hold = engine.retention().holdAll("a subscription is being created")) {
                long next = engine.state().sequence() + 1;
                long first =
                        switch (start.strip().toLowerCase(Locale.ROOT)) {
                            case "now" -> next;
                            case "earliest" -> hold.sequence();
                            default -> Gtid.parse(start, engine.storeId()).sequence();
                        };
                if (first < hold.sequence() || first > next) {
                    throw ErrorCode.BAD_SUBSCRIPTION.exception("Subscription " + Literals.text(name)
                            + " cannot start at "
                            + start + ". Choose now, earliest, or a GTID from " + engine.gtid(hold.sequence()) + " to "
                            + engine.gtid(next) + ".");
                }
                alone(rows -> rows.update(TABLE, keyOf(name), old -> old == null ? Codec.LONG.encode(first - 1) : old)
                        == null);
            }
        }
    }

    /** Keeps subscriptions from being created, until the result is closed. */
    Mutex preventCreation() {
        return mutex.hold();
    }

    /** Without a majority a member goes by what it knows, so that its server can still start. */
    private boolean exists(String name) {
        try {
            engine.catchUp();
        } catch (StoreException e) {
            if (!ErrorCode.NO_MAJORITY.matches(e) || !positions().containsKey(name)) {
                throw e;
            }
        }
        return positions().containsKey(name);
    }

    /** Returns a position, or nothing if it was dropped. Waits for a delivery that is in progress or in doubt. */
    public static OptionalLong lockPosition(RowAccess rows, String name) {
        return positionOf(rows.getForUpdate(TABLE, keyOf(name)));
    }

    private static OptionalLong positionOf(byte @Nullable [] position) {
        return position == null ? OptionalLong.empty() : OptionalLong.of(Codec.LONG.decode(position));
    }

    /** Moves a position if it is where it is expected to be, and returns whether it was. */
    public static boolean move(RowAccess rows, String name, long from, long to) {
        boolean expected = lockPosition(rows, name).equals(OptionalLong.of(from));
        if (expected) {
            rows.putAll(TABLE, List.of(new Row(keyOf(name), Codec.LONG.encode(to))));
        }
        return expected;
    }

    /** Gives up, on purpose, all events up to and including one. */
    public void skip(String name, Gtid last) {
        change(name, rows -> {
            long position = lockPosition(rows, name).orElseThrow(() -> unknown(name));
            if (last.sequence() <= position || last.sequence() > engine.state().sequence()) {
                throw ErrorCode.BAD_SUBSCRIPTION.exception("Subscription " + Literals.text(name) + " is at "
                        + engine.gtid(position) + ", and can skip to a later GTID up to "
                        + engine.gtid(engine.state().sequence()) + ".");
            }
            return move(rows, name, position, last.sequence());
        });
    }

    public void drop(String name) {
        change(name, rows -> rows.update(TABLE, keyOf(name), old -> null) != null);
    }

    private void change(String name, Function<RowAccess, Boolean> change) {
        engine.catchUp();
        if (!positions().containsKey(name)) {
            throw unknown(name);
        }
        alone(change);
        Optional.ofNullable(running.get(name)).ifPresent(Subscriber::repositioned);
    }

    private void alone(Function<RowAccess, Boolean> work) {
        new Participant(() -> engine, engine.settings()).alone(own -> work.apply(rowsIn(own)));
    }

    /** Returns the way to positions in a transaction, whatever isolation its other work has. */
    public RowAccess rowsIn(Transaction transaction) {
        return new TransactionRows(transaction, Access.of(engine.settings()).at(Isolation.SERIALIZABLE));
    }

    /** Returns a committed position, or nothing if it was dropped, without waiting for anybody. */
    public OptionalLong peekPosition(String name) {
        return positionOf(new CommittedRows(engine.tables(), null, TABLE).get(TABLE, keyOf(name)));
    }

    private static StoreException unknown(String name) {
        return ErrorCode.BAD_SUBSCRIPTION.exception(
                "There is no subscription " + Literals.text(name) + ". SHOW SUBSCRIPTIONS lists them.");
    }

    private static Key keyOf(String name) {
        return new Key(Codec.STRING.encode(name));
    }

    /** Returns the committed positions, by name. */
    private Map<String, Long> positions() {
        return positionsIn(engine.tables());
    }

    static Map<String, Long> positionsIn(Tables tables) {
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

    Stream<Retention.Need> needs() {
        return positions().entrySet().stream()
                .map(position -> new Retention.Need(
                        position.getValue() + 1,
                        "subscription " + Literals.text(position.getKey()) + " has not read it"));
    }

    public List<State> states() {
        List<State> states = new ArrayList<>();
        positions().forEach((name, position) -> {
            Subscriber subscriber = running.get(name);
            states.add(
                    subscriber != null
                            ? subscriber.state(name, position)
                            : new State(
                                    name,
                                    "INACTIVE",
                                    engine.gtid(position).toString(),
                                    engine.state().sequence() - position,
                                    "",
                                    0,
                                    ""));
        });
        return states;
    }

    public int running() {
        return running.size();
    }

    public void attach(String name, Subscriber subscriber) {
        running.put(name, subscriber);
    }

    public void detach(String name, Subscriber subscriber) {
        running.remove(name, subscriber);
    }

    void wakeAll() {
        if (!running.isEmpty()) {
            running.values().forEach(Subscriber::wake);
        }
    }
}
