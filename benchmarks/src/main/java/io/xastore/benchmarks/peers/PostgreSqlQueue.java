package io.xastore.benchmarks.peers;

import io.xastore.internal.xa.Worker;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** A queue in PostgreSQL, drained with one prepared statement and a commit, at READ COMMITTED. */
public final class PostgreSqlQueue implements JobQueue {
    private static final int LOAD_BATCH = 1000;
    private static final String DEADLOCK_STATE = "40P01";

    private final PostgreSqlServer server;

    public PostgreSqlQueue(Path binaries, Path directory) throws IOException, InterruptedException {
        server = new PostgreSqlServer(binaries, directory);
    }

    /** Leaves the table at its best: without dead rows, and with fresh statistics. */
    @Override
    public void fill(long first, int jobs, Supplier<byte[]> payloads) throws SQLException {
        try (Connection connection = server.source.getConnection();
                Statement statement = connection.createStatement();
                PreparedStatement insert = connection.prepareStatement("INSERT INTO jobs (k, v) VALUES (?, ?)")) {
            statement.execute("CREATE TABLE IF NOT EXISTS jobs (k BIGINT PRIMARY KEY, v BYTEA)");
            statement.execute("TRUNCATE jobs");
            for (int from = 0; from < jobs; from += LOAD_BATCH) {
                for (int job = from; job < Math.min(jobs, from + LOAD_BATCH); job++) {
                    insert.setLong(1, first + job);
                    insert.setBytes(2, payloads.get());
                    insert.addBatch();
                }
                insert.executeBatch();
            }
            statement.execute("VACUUM ANALYZE jobs");
        }
    }

    @Override
    public Worker connect(int claim) throws SQLException {
        Connection connection = server.source.getConnection();
        connection.setAutoCommit(false);
        // The limit is no parameter, so that the server can keep one plan that knows it.
        PreparedStatement delete = connection.prepareStatement("DELETE FROM jobs WHERE k IN"
                + " (SELECT k FROM jobs ORDER BY k LIMIT " + claim + " FOR UPDATE SKIP LOCKED) RETURNING k, v");
        return new Worker() {
            @Override
            public List<Long> take() throws SQLException, DeadlockException {
                List<Long> taken = new ArrayList<>();
                try (ResultSet rows = delete.executeQuery()) {
                    while (rows.next()) {
                        taken.add(rows.getLong(1));
                    }
                    connection.commit();
                    return taken;
                } catch (SQLException e) {
                    if (DEADLOCK_STATE.equals(e.getSQLState())) {
                        connection.rollback();
                        throw new DeadlockException(e);
                    }
                    throw e;
                }
            }

            @Override
            public void close() throws SQLException {
                connection.close();
            }
        };
    }

    @Override
    public long size() throws SQLException {
        try (Connection connection = server.source.getConnection();
                Statement statement = connection.createStatement();
                ResultSet count = statement.executeQuery("SELECT count(*) FROM jobs")) {
            count.next();
            return count.getLong(1);
        }
    }

    @Override
    public void close() {
        server.close();
    }
}
