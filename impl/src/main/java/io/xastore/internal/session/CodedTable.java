package io.xastore.internal.session;

import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.Range;
import io.xastore.Table;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.Tables;
import io.xastore.internal.transaction.Access;
import io.xastore.internal.transaction.Engine;
import io.xastore.internal.transaction.Participant;
import io.xastore.internal.transaction.Scan;
import io.xastore.internal.transaction.TableRef;
import io.xastore.internal.transaction.Transaction;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** The api's table: encodes keys and values, and runs each call in its connection's transaction or in one of its own. */
final class CodedTable<K, V> implements Table<K, V> {
    private final Connection connection;
    private final TableRef table;
    private final Codec<K> keys;
    private final Codec<V> values;

    CodedTable(Connection connection, TableRef table, Codec<K> keys, Codec<V> values) {
        this.connection = connection;
        this.table = table;
        this.keys = GuardedCodec.around(keys);
        this.values = GuardedCodec.around(values);
    }

    @Override
    public Optional<V> get(K key) {
        Key encoded = keyOf(key);
        return decoded(connection.<byte @Nullable []>call(() -> {
            Participant participant = connection.enlisted();
            Transaction transaction = connection.transactionOf(participant);
            if (transaction != null) {
                return transaction.get(table, encoded, connection.access());
            }
            Tables tables = participant.engine().tables();
            return tables.latest(table.resolve(tables), encoded).value();
        }));
    }

    @Override
    public Optional<V> getForUpdate(K key) {
        Key encoded = keyOf(key);
        return change((transaction, access) -> decoded(transaction.getForUpdate(table, encoded, access)));
    }

    @Override
    public void put(K key, V value) {
        Key encoded = keyOf(key);
        byte[] bytes = bytesOf(value);
        change((transaction, access) -> {
            transaction.put(table, encoded, bytes, access);
            return true;
        });
    }

    @Override
    public boolean putIfAbsent(K key, V value) {
        Key encoded = keyOf(key);
        byte[] bytes = bytesOf(value);
        return change((transaction, access) ->
                transaction.update(table, encoded, old -> old == null ? bytes : old, access) == null);
    }

    @Override
    public boolean remove(K key) {
        Key encoded = keyOf(key);
        return change((transaction, access) -> transaction.update(table, encoded, old -> null, access) != null);
    }

    @Override
    public @Nullable V merge(K key, V value, BiFunction<? super V, ? super V, ? extends @Nullable V> remapping) {
        Key encoded = keyOf(key);
        ErrorCode.required(value, "A value");
        ErrorCode.required(remapping, "The function of a merge");
        AtomicReference<@Nullable V> result = new AtomicReference<>();
        Transaction.Update update = old -> {
            V merged = old == null ? value : remapping.apply(values.decode(old), value);
            result.set(merged);
            return merged == null ? null : bytesOf(merged);
        };
        change((transaction, access) -> transaction.update(table, encoded, update, access) != null);
        return result.get();
    }

    @Override
    public Stream<Map.Entry<K, V>> scan(Range<K> range) {
        ErrorCode.required(range, "A range");
        Codec<K> bounds = GuardedCodec.unwrap(keys);
        KeyRange encoded = new KeyRange(
                new Key(range.lowerBound(bounds).clone()),
                range.upperBound(bounds).map(byte[]::clone).map(Key::new).orElse(null));
        ScanSpliterator<Map.Entry<K, V>> rows = connection.call(() -> {
            Participant participant = connection.enlisted();
            Transaction transaction = connection.transactionOf(participant);
            Engine engine = participant.engine();
            Scan scan = transaction != null
                    ? transaction.scan(table, encoded, range.isDescending(), connection.access())
                    : connection.scanCommitted(engine.tables(), table, encoded, range.isDescending());
            return new ScanSpliterator<>(connection, engine, scan, this::entryOf);
        });
        return StreamSupport.stream(rows, false).onClose(rows::close);
    }

    /** A call that commits by itself has no snapshot to be consistent with, so it always locks and reads the latest. */
    private <T> T change(BiFunction<Transaction, Access, T> work) {
        return connection.call(() -> {
            Participant participant = connection.enlisted();
            Transaction transaction = connection.transactionOf(participant);
            return transaction != null
                    ? work.apply(transaction, connection.access())
                    : participant.alone(
                            own -> work.apply(own, connection.access().at(Isolation.SERIALIZABLE)));
        });
    }

    private Key keyOf(K key) {
        return new Key(keys.encode(ErrorCode.required(key, "A key")));
    }

    private byte[] bytesOf(V value) {
        return values.encode(ErrorCode.required(value, "A value"));
    }

    private Optional<V> decoded(byte @Nullable [] value) {
        return value == null ? Optional.empty() : Optional.of(values.decode(value));
    }

    private Map.Entry<K, V> entryOf(Row row) {
        return Map.entry(keys.decode(row.key().bytes()), values.decode(row.presentValue()));
    }
}
