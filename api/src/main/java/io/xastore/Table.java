package io.xastore;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An ordered map in the store, seen through one connection. A transaction sees its own changes; others see them once
 * they are durable.
 */
public interface Table<K, V> {
    /** Returns a key's value. To change it afterwards, use {@link #getForUpdate}: two readers would deadlock. */
    Optional<V> get(K key);

    /** Returns a key's value, and locks the key as a write would, whether or not it is present. */
    Optional<V> getForUpdate(K key);

    /** Sets a key's value. */
    void put(K key, V value);

    /** Sets a key's value unless it has one, and returns whether it did. */
    boolean putIfAbsent(K key, V value);

    /** Removes a key, and returns whether it was present. */
    boolean remove(K key);

    /**
     * Atomically sets an absent key to {@code value}, or a present one to {@code remapping.apply(old, value)}. As in
     * {@link Map#merge}, a null result removes the key.
     *
     * @return the new value, or null if the key was removed
     */
    @Nullable
    V merge(K key, V value, BiFunction<? super V, ? super V, ? extends @Nullable V> remapping);

    /**
     * Returns the rows of a range in key order, read as they are consumed. The stream ends with its transaction or
     * connection at the latest, and throws if it is read after that. Outside a transaction it reads one snapshot;
     * closing an unfinished stream frees that at once.
     */
    Stream<Map.Entry<K, V>> scan(Range<K> range);

    /**
     * Returns the same table, in which the rows that are written get a deadline. Past it, a row is absent for every read and write.
     * {@link #put} replaces a row's deadline, so through a plain table it makes the row permanent. {@link #merge} keeps it.
     *
     * @param lifetime from the commit, up to 1,000 years. Zero sends each write to the subscriptions, and leaves no row.
     */
    default Table<K, V> expiringAfter(Duration lifetime) {
        throw new UnsupportedOperationException("This table does not implement expiringAfter");
    }

    /**
     * Returns the same table with a lock wait of its own, after which a call fails with error 1205.
     *
     * @param wait up to 24 days. Zero fails at once.
     */
    default Table<K, V> waitingAtMost(Duration wait) {
        throw new UnsupportedOperationException("This table does not implement waitingAtMost");
    }

    /**
     * Returns the first rows of a range that nobody else has locked, and locks them for update. It needs a transaction, never waits,
     * and locks no gap. It reads the latest committed rows at both isolation levels, so it is not serializable.
     *
     * @param limit the most rows to return. There are fewer if they reach the setting {@code maxResultSize}.
     */
    default List<Map.Entry<K, V>> claim(Range<K> range, int limit) {
        throw new UnsupportedOperationException("This table does not implement claim");
    }
}
