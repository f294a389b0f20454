package io.xastore.internal.session;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Table;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.Row;
import io.xastore.internal.transaction.Access;
import io.xastore.internal.transaction.RowAccess;
import io.xastore.internal.transaction.Scan;
import io.xastore.internal.transaction.TableRef;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** The api's table: encodes keys and values, and runs each call in its connection's transaction or in one of its own. */
final class CodedTable<K, V> implements Table<K, V> {
    private final Connection connection;
    private final TableRef table;
    private final Codec<K> keys;
    private final Codec<V> values;
    private final Expiry expiry;

    /** Gives each call this table's own lock wait, if it has one. */
    private final UnaryOperator<RowAccess> waiting;

    CodedTable(Connection connection, TableRef table, Codec<K> keys, Codec<V> values) {
        this.connection = connection;
        this.table = table;
        this.keys = GuardedCodec.around(keys);
        this.values = GuardedCodec.around(values);
        this.expiry = Expiry.NONE;
        this.waiting = UnaryOperator.identity();
    }

    private CodedTable(CodedTable<K, V> other, Expiry expiry, UnaryOperator<RowAccess> waiting) {
        this.connection = other.connection;
        this.table = other.table;
        this.keys = other.keys;
        this.values = other.values;
        this.expiry = expiry;
        this.waiting = waiting;
    }

    @Override
    public Table<K, V> expiringAfter(Duration lifetime) {
        return new CodedTable<>(this, Expiry.after(ErrorCode.required(lifetime, "A lifetime")), waiting);
    }

    @Override
    public Table<K, V> waitingAtMost(Duration wait) {
        long millis = Access.millisOf(ErrorCode.required(wait, "A lock wait"));
        return new CodedTable<>(this, expiry, rows -> rows.waitingAtMost(millis));
    }

    @Override
    public Optional<V> get(K key) {
        Key encoded = keyOf(key);
        return connection.read(rows -> decoded(waiting.apply(rows).get(table, encoded)));
    }

    @Override
    public Optional<V> getForUpdate(K key) {
        Key encoded = keyOf(key);
        return connection.change(rows -> decoded(waiting.apply(rows).getForUpdate(table, encoded)));
    }

    @Override
    public void put(K key, V value) {
        List<Row> row = List.of(new Row(keyOf(key), bytesOf(value), expiry));
        connection.change(rows -> {
            waiting.apply(rows).putAll(table, row);
            return true;
        });
    }

    @Override
    public boolean putIfAbsent(K key, V value) {
        byte[] bytes = bytesOf(value);
        return !update(key, old -> old == null ? bytes : old);
    }

    @Override
    public boolean remove(K key) {
        return update(key, old -> null);
    }

    @Override
    public @Nullable V merge(K key, V value, BiFunction<? super V, ? super V, ? extends @Nullable V> remapping) {
        ErrorCode.required(value, "A value");
        ErrorCode.required(remapping, "The function of a merge");
        AtomicReference<@Nullable V> result = new AtomicReference<>();
        update(key, old -> {
            V merged = old == null ? value : remapping.apply(values.decode(old), value);
            result.set(merged);
            return merged == null ? null : bytesOf(merged);
        });
        return result.get();
    }

    /** Returns whether the key was present before. */
    private boolean update(K key, RowAccess.Update update) {
        Key encoded = keyOf(key);
        return connection.change(rows -> waiting.apply(rows).update(table, encoded, expiry, update) != null);
    }

    @Override
    public Stream<Map.Entry<K, V>> scan(Range<K> range) {
        KeyRange encoded = KeyRange.of(ErrorCode.required(range, "A range"), GuardedCodec.unwrap(keys));
        ScanSpliterator<Map.Entry<K, V>> source = connection.read(rows -> new ScanSpliterator<>(
                connection.checkForScan(),
                waiting.apply(rows).scan(table, encoded, range.isDescending()),
                this::entryOf));
        Stream<Map.Entry<K, V>> stream = StreamSupport.stream(source, false).onClose(source::close);
        return source.needsClosing() ? ClosingStream.of(stream, source::close) : stream;
    }

    @Override
    public List<Map.Entry<K, V>> claim(Range<K> range, int limit) {
        KeyRange encoded = KeyRange.of(ErrorCode.required(range, "A range"), GuardedCodec.unwrap(keys));
        if (limit < 0 || limit > connection.settings.get(Setting.MAX_TRANSACTION_LOCKS)) {
            throw ErrorCode.OUT_OF_RANGE.exception("The limit of a claim cannot be " + limit
                    + ". Give a number from 0 to " + connection.settings.describe(Setting.MAX_TRANSACTION_LOCKS) + ".");
        }
        return connection.inTransaction("A claim", rows -> {
            Scan free = rows.claim(table, encoded, range.isDescending());
            List<Map.Entry<K, V>> claimed = new ArrayList<>();
            long room = connection.settings.get(Setting.MAX_RESULT_SIZE);
            Row row;
            while (claimed.size() < limit && room > 0 && (row = free.next()) != null) {
                claimed.add(entryOf(row));
                room -= row.size();
            }
            return Collections.unmodifiableList(claimed);
        });
    }

    private Key keyOf(K key) {
        return new Key(keys.encode(ErrorCode.required(key, "A key")));
    }

    private byte[] bytesOf(V value) {
        return values.encode(ErrorCode.required(value, "A value"));
    }

    private Optional<V> decoded(@Nullable Row row) {
        return row == null ? Optional.empty() : Optional.of(values.decode(row.presentValue()));
    }

    private Map.Entry<K, V> entryOf(Row row) {
        return Map.entry(keys.decode(row.key().bytes()), values.decode(row.presentValue()));
    }
}
