package io.xastore;

/** Receives committed transactions, one at a time and in commit order unless it asks for concurrency. A message-driven bean can implement it. */
@FunctionalInterface
public interface ChangeListener {
    /** Handles one transaction. If this throws, the same transaction comes again after a pause. */
    void onCommit(CommittedTransaction transaction) throws Exception;
}
