package io.xastore;

/** Hands out connections that take part in the caller's JTA transaction. Safe for use by many threads. */
public interface StoreConnectionFactory {
    /** Returns a connection at the configured isolation level. Close it when done. */
    StoreConnection getConnection();

    /** Returns a connection at the given isolation level, which holds for that connection alone. */
    StoreConnection getConnection(Isolation isolation);
}
