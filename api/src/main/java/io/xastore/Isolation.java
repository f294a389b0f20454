package io.xastore;

/** How far a transaction is shielded from concurrent ones. Nothing weaker is safe for a distributed transaction. */
public enum Isolation {
    /**
     * Reads come from one snapshot of all tables, taken at the transaction's first read or write, and never wait.
     * Writing a row that changed after the snapshot fails with a retryable error. Write skew is possible.
     */
    REPEATABLE_READ,

    /** Rows and ranges that were read or written stay locked until the transaction ends. The default. */
    SERIALIZABLE
}
