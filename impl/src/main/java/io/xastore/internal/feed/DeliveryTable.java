package io.xastore.internal.feed;

import io.xastore.Codec;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.storage.mvstore.MvStoreProvider;
import io.xastore.internal.transaction.Catalogue;
import io.xastore.internal.transaction.TableRef;
import io.xastore.internal.transaction.Transaction;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The reserved table in which a subscription keeps what a position cannot say. A key is the subscription's name, a kind, a sequence and
 * a part. Whoever writes a subscription's rows holds the lock of its position, so nothing here locks a range. The table is created when
 * it is first needed, since it takes the store to format 2.
 */
public record DeliveryTable(Tables tables, Catalogue catalogue, Committer committer, Settings settings) {
    /** The table stores the ordinal. */
    enum Kind {
        /** A commit that was delivered ahead of the position. */
        MARK,
        LETTER,
        /** A piece of a dead letter's event. */
        PART,
        /** Pieces that have no letter yet. */
        UNFINISHED,
        /** A letter that is to be delivered again. */
        RETRY,
        /** How many commits in a row have become dead letters. */
        STREAK
    }

    static final byte[] NOTHING = {};

    private static final int SUFFIX_LENGTH = Long.BYTES + Integer.BYTES;
    private static final TableDefinition DRAFT = new TableDefinition(
            0,
            TableDefinition.DELIVERIES,
            new Column("k", Codec.BYTES.typeName(), Column.UNLIMITED),
            new Column("v", Codec.BYTES.typeName(), Column.UNLIMITED),
            MvStoreProvider.NAME);
    private static final TableRef TABLE = TableRef.of(DRAFT);

    @SuppressWarnings("EnumOrdinal") // The stored examples hold the order.
    static Key keyOf(String name, Kind kind, long sequence, int part) {
        byte[] text = Codec.STRING.encode(name);
        return new Key(ByteBuffer.allocate(text.length + 2 + SUFFIX_LENGTH)
                .put(text)
                .put((byte) 0)
                .put((byte) kind.ordinal())
                .putLong(sequence)
                .putInt(part)
                .array());
    }

    static Key keyOf(String name, Kind kind, long sequence) {
        return keyOf(name, kind, sequence, 0);
    }

    /** Returns the rows from one sequence to another, with both. */
    static KeyRange between(String name, Kind kind, long first, long last) {
        return new KeyRange(keyOf(name, kind, first), keyOf(name, kind, last, -1));
    }

    static KeyRange all(String name, Kind kind) {
        return between(name, kind, 0, Long.MAX_VALUE);
    }

    static long sequenceOf(Row row) {
        return ByteBuffer.wrap(row.key().bytes()).getLong(row.key().length() - SUFFIX_LENGTH);
    }

    private boolean exists() {
        return tables.catalogue().containsKey(TABLE.name());
    }

    void create(String feature) {
        if (!exists()) {
            committer.checkUpgraded(feature);
            catalogue.createIfAbsent(DRAFT);
        }
    }

    /** Returns the first committed rows of a range, which are fewer than were asked for if they are large. */
    List<Row> first(KeyRange range, int most) {
        return exists()
                ? tables.latestPage(TABLE.resolve(tables), range, false, most).rows()
                : List.of();
    }

    /** Returns the committed rows of a range, which are read as they are consumed. */
    Stream<Row> rows(KeyRange range) {
        return Stream.iterate(
                        first(range, 64),
                        page -> !page.isEmpty(),
                        page -> first(range.beyond(page.get(page.size() - 1).key(), false), 512))
                .flatMap(List::stream);
    }

    /** Returns a committed value without waiting for anybody. */
    byte @Nullable [] peek(Key key) {
        return exists() ? tables.latest(TABLE.resolve(tables), key).value() : null;
    }

    /** As {@link #peek}, but waits for a transaction that is writing it. */
    byte @Nullable [] lock(Transaction transaction, Key key) {
        Row row = exists() ? Positions.rowsIn(transaction, settings).getForUpdate(TABLE, key) : null;
        return row == null ? null : row.value();
    }

    void put(Transaction transaction, Key key, byte @Nullable [] value) {
        Positions.rowsIn(transaction, settings).putAll(TABLE, List.of(new Row(key, value)));
    }

    void remove(Transaction transaction, KeyRange range) {
        rows(range).forEach(row -> put(transaction, row.key(), null));
    }
}
