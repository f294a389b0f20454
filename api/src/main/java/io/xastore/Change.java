package io.xastore;

import java.util.Optional;

/** One row that a transaction wrote or removed. A codec of another type than the table's is refused. */
public interface Change {
    String table();

    <K> K key(Codec<K> keys);

    /** Returns the new value, or nothing if the row was removed. */
    <V> Optional<V> value(Codec<V> values);

    /** Returns whether the store removed the row because its deadline had passed. */
    default boolean expired() {
        return false;
    }
}
