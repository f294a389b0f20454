package io.xastore;

import javax.transaction.xa.XAResource;

/** A connection whose transactions the caller drives, either locally or through XA. */
public interface Session extends StoreConnection {
    /** Returns this session's XA interface, always the same object. Any thread may call it. */
    XAResource xaResource();

    /**
     * Starts a local transaction.
     *
     * @throws StoreException if the session is already in a transaction
     */
    void begin();

    /**
     * Commits the local transaction, if there is one. It is durable when this returns, and over even if this throws.
     */
    void commit();

    /** Rolls back the local transaction, if there is one. */
    void rollback();

    /** Rolls back this session's unprepared work and closes it. Can be repeated, from any thread. */
    @Override
    void close();
}
