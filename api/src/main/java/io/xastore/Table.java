package io.xastore;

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
}
