package io.xastore.benchmarks.peers;

import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Supplier;

/** A table of numbered jobs, from which workers take the lowest that nobody else holds. */
public interface JobQueue extends AutoCloseable {
    /** One thread's connection. */
    interface Worker extends AutoCloseable {
        /**
         * Claims jobs, reads and removes them, and then commits.
         *
         * @return their numbers; none if every job is gone or held by another worker
         * @throws DeadlockException if the transaction was rolled back to end a deadlock
         */
        List<Long> take() throws SQLException, DeadlockException;

        @Override
        void close() throws SQLException;
    }

    final class DeadlockException extends Exception {
        private static final long serialVersionUID = 1L;

        DeadlockException(Exception cause) {
            super(cause);
        }
    }

    /** Adds the jobs from {@code first} on, each with the payload that {@code payloads} gives next. */
    void fill(long first, int jobs, Supplier<byte[]> payloads) throws SQLException;

    /** Connects a worker that takes up to {@code claim} jobs in each transaction. */
    Worker connect(int claim) throws SQLException;

    long size() throws SQLException;

    @Override
    void close() throws IOException;
}
