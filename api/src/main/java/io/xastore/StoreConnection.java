package io.xastore;

/**
 * A connection to a store, for one thread at a time.
 *
 * <p>Inside a transaction, its work commits or rolls back with that transaction. Without one, each call commits by
 * itself, and reads see the latest committed state without locking.
 */
public interface StoreConnection extends AutoCloseable {
    /**
     * Returns a table, which follows this connection from one transaction to the next. A missing table is created at
     * once and for good, whatever becomes of the current transaction.
     *
     * @param name up to 64 characters; letter case counts
     * @throws StoreException if the table exists with other types
     */
    <K, V> Table<K, V> table(String name, Codec<K> keys, Codec<V> values);

    /**
     * Runs one statement; docs/statements.md lists them. A statement that fails changes nothing.
     *
     * @param parameters one for each {@code ?}, always taken as data: numbers, text, bytes, UUIDs, instants or pairs
     */
    Result execute(String statement, Object... parameters);

    /** Closes the connection and its scans. Work done in a JTA transaction stays part of it. Can be repeated. */
    @Override
    void close();
}
