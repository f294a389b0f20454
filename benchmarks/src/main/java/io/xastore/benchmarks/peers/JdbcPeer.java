package io.xastore.benchmarks.peers;

import java.io.Closeable;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAResource;

/**
 * An SQL database, through its XA driver and prepared statements.
 *
 * @param forUpdate what makes a query lock its row for writing until the transaction ends
 */
record JdbcPeer(XADataSource source, int isolation, String forUpdate, Closeable server) implements Peer {
    JdbcPeer withTable(String valueType) throws SQLException {
        XAConnection connection = source.getXAConnection();
        try (Statement statement = connection.getConnection().createStatement()) {
            statement.execute("CREATE TABLE bench (k BIGINT PRIMARY KEY, v " + valueType + ")");
        } finally {
            connection.close();
        }
        return this;
    }

    @Override
    public Client connect() throws SQLException {
        XAConnection physical = source.getXAConnection();
        XAResource resource = physical.getXAResource();
        Connection connection = physical.getConnection();
        connection.setTransactionIsolation(isolation);
        PreparedStatement select = connection.prepareStatement("SELECT v FROM bench WHERE k = ?");
        PreparedStatement lock = connection.prepareStatement("SELECT v FROM bench WHERE k = ? " + forUpdate);
        PreparedStatement range = connection.prepareStatement("SELECT v FROM bench WHERE k >= ? AND k < ? ORDER BY k");
        PreparedStatement update = connection.prepareStatement("UPDATE bench SET v = ? WHERE k = ?");
        PreparedStatement insert = connection.prepareStatement("INSERT INTO bench (v, k) VALUES (?, ?)");
        return new XaClient(resource) {
            private boolean inserting;

            @Override
            public byte[] get(long key) throws SQLException {
                return query(select, key).get(0);
            }

            @Override
            public byte[] getForUpdate(long key) throws SQLException {
                return query(lock, key).get(0);
            }

            @Override
            public void update(long key, byte[] value) throws SQLException {
                update.setBytes(1, value);
                update.setLong(2, key);
                update.executeUpdate();
            }

            @Override
            public void insert(long key, byte[] value) throws SQLException {
                insert.setBytes(1, value);
                insert.setLong(2, key);
                insert.addBatch();
                inserting = true;
            }

            @Override
            public List<byte[]> scan(long from, long to) throws SQLException {
                range.setLong(2, to);
                return query(range, from);
            }

            @Override
            public void commit(boolean twoPhase) throws Exception {
                if (inserting) {
                    insert.executeBatch();
                    inserting = false;
                }
                super.commit(twoPhase);
            }

            @Override
            public void close() throws SQLException {
                physical.close();
            }
        };
    }

    private static List<byte[]> query(PreparedStatement query, long key) throws SQLException {
        query.setLong(1, key);
        List<byte[]> values = new ArrayList<>();
        try (ResultSet rows = query.executeQuery()) {
            while (rows.next()) {
                values.add(rows.getBytes(1));
            }
        }
        return values;
    }

    @Override
    public void close() throws IOException {
        server.close();
    }
}
