package io.xastore.narayana;

import static javax.transaction.xa.XAResource.TMENDRSCAN;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreConnection;
import io.xastore.Table;
import io.xastore.XaStore;
import jakarta.transaction.TransactionManager;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Random;
import javax.sql.XAConnection;
import javax.transaction.xa.XAResource;
import org.apache.derby.jdbc.EmbeddedXADataSource;

/**
 * The process that {@link KillTest} kills. It recovers, reports its books, and then moves money between accounts in
 * xastore and in Derby for ever, printing each transfer that was acknowledged.
 */
final class Bank {
    static final int THREADS = 4;

    private static final int ACCOUNTS = 3;

    private final TransactionManager manager;
    private final XaStore store;
    private final EmbeddedXADataSource database = new EmbeddedXADataSource();

    private Bank(Path directory, String accountsEngine, String log) throws Exception {
        System.setProperty("derby.system.home", directory.toString());
        manager = Narayana.start(directory.resolve("narayana"));
        store = XaStore.open(
                directory.resolve("store"),
                Map.of(
                        "writeBufferSize",
                        "16KB",
                        "logFileSize",
                        "8KB",
                        "logRetentionSize",
                        "0",
                        "coordinatorLog",
                        log,
                        "logRingSize",
                        "64KB"));
        store.connect()
                .execute("CREATE TABLE IF NOT EXISTS accounts (k INT PRIMARY KEY, v INT) ENGINE=?", accountsEngine);
        database.setDatabaseName("derby");
        if (!Files.exists(directory.resolve("derby"))) {
            database.setCreateDatabase("create");
            createTables();
        }
    }

    public static void main(String[] arguments) throws Exception {
        Thread.setDefaultUncaughtExceptionHandler((thread, failure) -> {
            failure.printStackTrace();
            Runtime.getRuntime().halt(1);
        });
        Bank bank = new Bank(Path.of(arguments[0]), arguments[2], arguments[3]);
        bank.recover();
        bank.report();
        for (int thread = 0; thread < THREADS; thread++) {
            int teller = thread;
            new Thread(() -> bank.work(teller, new Random(Long.parseLong(arguments[1]) + teller))).start();
        }
        // Ends with its parent, should that die first.
        System.in.transferTo(OutputStream.nullOutputStream());
        Runtime.getRuntime().halt(1);
    }

    private void createTables() throws SQLException {
        try (Connection connection = database.getConnection();
                Statement sql = connection.createStatement()) {
            sql.execute("CREATE TABLE accounts (id INT PRIMARY KEY, n INT)");
            sql.execute("CREATE TABLE tellers (id INT PRIMARY KEY, n INT)");
            for (int id = 0; id < Math.max(ACCOUNTS, THREADS); id++) {
                sql.execute("INSERT INTO accounts VALUES (" + id + ", 0)");
                sql.execute("INSERT INTO tellers VALUES (" + id + ", 0)");
            }
        }
    }

    private void recover() throws Exception {
        List<XAResource> resources =
                List.of(store.connect().xaResource(), database.getXAConnection().getXAResource());
        resources.forEach(Narayana::registerForRecovery);
        System.out.println("in doubt " + resources.get(0).recover(TMSTARTRSCAN).length);
        for (XAResource resource : resources) {
            while (resource.recover(TMSTARTRSCAN | TMENDRSCAN).length > 0) {
                Narayana.recover();
            }
        }
    }

    private void report() throws SQLException {
        try (Session session = store.connect()) {
            int inStore = table(session, "accounts")
                    .scan(Range.all())
                    .mapToInt(Map.Entry::getValue)
                    .sum();
            for (int teller = 0; teller < THREADS; teller++) {
                System.out.println("teller " + teller + " "
                        + table(session, "tellers").get(teller).orElse(0) + " "
                        + query("SELECT n FROM tellers WHERE id = " + teller));
            }
            System.out.println("total " + (inStore + query("SELECT SUM(n) FROM accounts")));
        }
    }

    private int query(String query) throws SQLException {
        try (Connection connection = database.getConnection();
                Statement sql = connection.createStatement();
                ResultSet result = sql.executeQuery(query)) {
            result.next();
            return result.getInt(1);
        }
    }

    private static Table<Integer, Integer> table(StoreConnection connection, String name) {
        return connection.table(name, Codec.INT, Codec.INT);
    }

    private void work(int teller, Random random) {
        try (StoreConnection connection = store.connectionFactory(manager).getConnection()) {
            XAConnection derby = database.getXAConnection();
            Connection jdbc = derby.getConnection();
            while (true) {
                int amount = random.nextInt(-50, 50);
                manager.begin();
                table(connection, "accounts").merge(random.nextInt(ACCOUNTS), amount, Integer::sum);
                int count = table(connection, "tellers").merge(teller, 1, Integer::sum);
                manager.getTransaction().enlistResource(derby.getXAResource());
                try (java.sql.PreparedStatement account =
                                jdbc.prepareStatement("UPDATE accounts SET n = n - ? WHERE id = ?");
                        java.sql.PreparedStatement counter =
                                jdbc.prepareStatement("UPDATE tellers SET n = n + 1 WHERE id = ?")) {
                    account.setInt(1, amount);
                    account.setInt(2, random.nextInt(ACCOUNTS));
                    account.execute();
                    counter.setInt(1, teller);
                    counter.execute();
                }
                manager.commit();
                System.out.println("done " + teller + " " + count);
            }
        } catch (Exception e) {
            throw new IllegalStateException(e);
        }
    }
}
