package io.xastore.feedprobe;

import io.xastore.Change;
import io.xastore.Codec;
import io.xastore.CommittedTransaction;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import jakarta.annotation.Resource;
import jakarta.ejb.Stateless;
import jakarta.ejb.TransactionAttribute;
import jakarta.ejb.TransactionAttributeType;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.QueryParam;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import javax.sql.DataSource;

/** Writes numbers to the store, and keeps the database's copy of them, in which a repeat would show. */
@Stateless
@Path("copies")
public class Copies {
    @Resource(name = "eis/xastore")
    private StoreConnectionFactory stores;

    @Resource(name = "jdbc/orders")
    private DataSource source;

    /** Commits each number by itself, outside XA, so that only deliveries reach the debugger's breakpoints. */
    @POST
    @Path("{table}")
    @TransactionAttribute(TransactionAttributeType.NOT_SUPPORTED)
    public void write(@PathParam("table") String table, @QueryParam("from") int from, @QueryParam("to") int to)
            throws SQLException {
        try (Connection connection = source.getConnection();
                Statement statement = connection.createStatement();
                StoreConnection store = stores.getConnection()) {
            statement.execute(
                    "CREATE TABLE IF NOT EXISTS copies (id IDENTITY PRIMARY KEY, origin VARCHAR, number INT)");
            IntStream.rangeClosed(from, to)
                    .forEach(number -> store.table(table, Codec.INT, Codec.INT).put(number, number));
        }
    }

    public void copy(CommittedTransaction transaction) throws SQLException {
        for (Change change : transaction.changes()) {
            insert(change.table(), change.key(Codec.INT));
        }
    }

    public void insert(String origin, int number) throws SQLException {
        try (Connection connection = source.getConnection();
                PreparedStatement insert =
                        connection.prepareStatement("INSERT INTO copies (origin, number) VALUES (?, ?)")) {
            insert.setString(1, origin);
            insert.setInt(2, number);
            insert.executeUpdate();
        }
    }

    /** Counts in the store that feeds the caller, through a handle that is closed long before the commit. */
    public void count(String table) {
        try (StoreConnection store = stores.getConnection()) {
            store.table("counts", Codec.STRING, Codec.INT).merge(table, 1, Integer::sum);
        }
    }

    @GET
    @Path("{table}")
    public String copied(@PathParam("table") String table) throws SQLException {
        List<Integer> numbers = new ArrayList<>();
        try (Connection connection = source.getConnection();
                PreparedStatement select =
                        connection.prepareStatement("SELECT number FROM copies WHERE origin = ? ORDER BY id")) {
            select.setString(1, table);
            try (ResultSet rows = select.executeQuery()) {
                while (rows.next()) {
                    numbers.add(rows.getInt(1));
                }
            }
        }
        return numbers.toString();
    }
}
