package io.xastore.internal.session;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Table;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.Row;
import io.xastore.internal.transaction.RowAccess;
import io.xastore.internal.transaction.TableRef;
import java.util.List;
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
        return connection.read(rows -> decoded(rows.get(table, encoded)));
    }

    @Override
    public Optional<V> getForUpdate(K key) {
        Key encoded = keyOf(key);
        return connection.change(rows -> decoded(rows.getForUpdate(table, encoded)));
    }

    @Override
    public void put(K key, V value) {
        List<Row> row = List.of(new Row(keyOf(key), bytesOf(value)));
        connection.change(rows -> {
            rows.putAll(table, row);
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
        return connection.change(rows -> rows.update(table, encoded, update) != null);
    }

    @Override
    public Stream<Map.Entry<K, V>> scan(Range<K> range) {
        KeyRange encoded = KeyRange.of(ErrorCode.required(range, "A range"), GuardedCodec.unwrap(keys));
        ScanSpliterator<Map.Entry<K, V>> source = connection.read(rows -> new ScanSpliterator<>(
                connection.checkForScan(), rows.scan(table, encoded, range.isDescending()), this::entryOf));
        Stream<Map.Entry<K, V>> stream = StreamSupport.stream(source, false).onClose(source::close);
        return source.needsClosing() ? ClosingStream.of(stream, source::close) : stream;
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
