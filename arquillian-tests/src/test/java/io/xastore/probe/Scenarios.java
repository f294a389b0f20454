package io.xastore.probe;

import io.xastore.Codec;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.StoreException;
import io.xastore.Table;
import jakarta.annotation.Resource;
import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.UserTransaction;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.MediaType;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Each scenario writes the row {@code key}, and commits or rolls back as {@code commit} says. */
@Path("run")
@RequestScoped
@Produces(MediaType.TEXT_PLAIN + ";charset=UTF-8")
public class Scenarios {
    @Resource(name = "eis/xastore")
    private StoreConnectionFactory store;

    @Resource(name = "eis/same-store")
    private StoreConnectionFactory sameStore;

    @Resource(name = "eis/other-store")
    private StoreConnectionFactory otherStore;

    @Inject
    private Database database;

    @Inject
    private ContainerManaged ejb;

    @Inject
    private CdiManaged cdi;

    @Inject
    private BeanManaged bean;

    @QueryParam("key")
    private String key;

    @QueryParam("commit")
    private boolean commit;

    private final StringJoiner seen = new StringJoiner(", ");

    public record Parcel(String label, LocalDate due, List<Integer> weights) {}

    @POST
    @Path("ejb")
    public void ejb() {
        ejb.required(() -> {
            writeBoth(key);
            abortUnless(commit);
        });
    }

    /** Returns the median microseconds of a transaction on the database alone, and of one on the store as well. */
    @POST
    @Path("cost")
    public String cost() {
        long[][] micros = new long[2][3000];
        for (int round = -5000; round < micros[0].length; round++) {
            for (int side = 0; side < 2; side++) {
                String row = key + side + round;
                long start = System.nanoTime();
                ejb.required(side == 0 ? () -> database.insert(row) : () -> writeBoth(row));
                micros[side][Math.max(0, round)] = (System.nanoTime() - start) / 1000;
            }
        }
        return Stream.of(micros)
                .map(side -> ""
                        + LongStream.of(side)
                                .sorted()
                                .skip(side.length / 2)
                                .findFirst()
                                .orElseThrow())
                .collect(Collectors.joining(" "));
    }

    @POST
    @Path("database-first")
    public void databaseFirst() {
        ejb.required(() -> {
            database.insert(key);
            write(store, key);
            abortUnless(commit);
        });
    }

    @POST
    @Path("cdi")
    public void cdi() {
        cdi.required(() -> {
            writeBoth(key);
            abortUnless(commit);
        });
    }

    @POST
    @Path("bean-managed")
    public void beanManaged() throws Exception {
        bean.run(transaction -> {
            transaction.begin();
            writeBoth(key);
            end(transaction);
        });
    }

    @POST
    @Path("store-only")
    public void storeOnly() {
        ejb.required(() -> {
            write(store, key);
            abortUnless(commit);
        });
    }

    @POST
    @Path("store-only-read")
    public void storeOnlyRead() {
        ejb.required(() -> {
            read(store, key);
            database.insert(key);
            abortUnless(commit);
        });
    }

    @POST
    @Path("no-transaction")
    public void noTransaction() {
        write(store, key);
    }

    /** The outer transaction writes {@code key-before} and {@code key-after}, and ends the other way. */
    @POST
    @Path("requires-new")
    public void requiresNew() {
        ejb.required(() -> {
            writeBoth(key + "-before");
            inNewTransaction(() -> writeBoth(key));
            writeBoth(key + "-after");
            abortUnless(!commit);
        });
    }

    /** As {@link #requiresNew}, with one handle throughout. */
    @POST
    @Path("outer-handle")
    public String outerHandle() {
        try {
            ejb.required(() -> {
                try (StoreConnection connection = store.getConnection()) {
                    Table<String, String> rows = Rows.table(connection);
                    writeBoth(rows, key + "-before");
                    inNewTransaction(() -> tryToWriteBoth(rows, key));
                    writeBoth(rows, key + "-after");
                    abortUnless(!commit);
                }
            });
        } catch (Abort intended) {
            // The test looks at the rows.
        }
        return seen.toString();
    }

    /** Afterwards the handle writes {@code key-after} outside any transaction. */
    @POST
    @Path("early-handle-container-managed")
    public void earlyHandleContainerManaged() {
        try (StoreConnection connection = store.getConnection()) {
            Table<String, String> rows = Rows.table(connection);
            inNewTransaction(() -> writeBoth(rows, key));
            rows.put(key + "-after", "written");
        }
    }

    /** Afterwards the handle writes {@code key-after} outside any transaction. */
    @POST
    @Path("early-handle-bean-managed")
    public void earlyHandleBeanManaged() throws Exception {
        bean.run(transaction -> {
            try (StoreConnection connection = store.getConnection()) {
                Table<String, String> rows = Rows.table(connection);
                transaction.begin();
                writeBoth(rows, key);
                end(transaction);
                rows.put(key + "-after", "written");
            }
        });
    }

    /** Returns what each factory's connection read after the other's write. */
    @POST
    @Path("two-factories")
    public String twoFactories() {
        inNewTransaction(() -> {
            try (StoreConnection first = store.getConnection();
                    StoreConnection second = sameStore.getConnection()) {
                Rows.table(first).put(key, "first");
                seen.add(Rows.table(second).get(key).orElse("nothing"));
                Rows.table(second).put(key, "second");
                seen.add(Rows.table(first).get(key).orElse("nothing"));
                database.insert(key);
            }
        });
        return seen.toString();
    }

    @POST
    @Path("two-stores")
    public void twoStores() {
        ejb.required(() -> {
            writeBoth(key);
            write(otherStore, key);
            abortUnless(commit);
        });
    }

    /** Outlives its timeout, then tries to write {@code key-late} and to commit. */
    @POST
    @Path("timeout")
    public String timeout() throws Exception {
        bean.run(transaction -> {
            transaction.setTransactionTimeout(2);
            transaction.begin();
            transaction.setTransactionTimeout(0);
            try (StoreConnection connection = store.getConnection()) {
                Table<String, String> rows = Rows.table(connection);
                writeBoth(rows, key);
                Instant deadline = Instant.now().plusSeconds(60);
                while (transaction.getStatus() == Status.STATUS_ACTIVE
                        && Instant.now().isBefore(deadline)) {
                    Thread.sleep(20);
                }
                try {
                    rows.put(key + "-late", "written");
                } catch (StoreException refused) {
                    // WildFly has rolled back by now. Payara has only marked the transaction, which takes the write.
                }
            }
            try {
                transaction.commit();
                seen.add("committed");
            } catch (RollbackException e) {
                seen.add("rolled back");
            }
        });
        return seen.toString();
    }

    /** Returns a record as a later transaction reads it back. */
    @POST
    @Path("json")
    public String json() {
        ejb.required(() -> {
            try (StoreConnection connection = store.getConnection()) {
                parcels(connection).put(key, new Parcel("Zürich", LocalDate.of(2030, 1, 31), List.of(3, 4)));
            }
        });
        try (StoreConnection connection = store.getConnection()) {
            return parcels(connection).get(key).orElseThrow().toString();
        }
    }

    private static Table<String, Parcel> parcels(StoreConnection connection) {
        return connection.table("parcels", Codec.STRING, Codec.json(Parcel.class));
    }

    private void inNewTransaction(Runnable work) {
        try {
            ejb.requiresNew(() -> {
                work.run();
                abortUnless(commit);
            });
        } catch (Abort intended) {
            // Only the new transaction is rolled back.
        }
    }

    private void end(UserTransaction transaction) throws Exception {
        if (commit) {
            transaction.commit();
        } else {
            transaction.rollback();
        }
    }

    private static void abortUnless(boolean commit) {
        if (!commit) {
            throw new Abort();
        }
    }

    private void writeBoth(String row) {
        write(store, row);
        database.insert(row);
    }

    private void writeBoth(Table<String, String> rows, String row) {
        rows.put(row, "written");
        database.insert(row);
    }

    private void tryToWriteBoth(Table<String, String> rows, String row) {
        try {
            writeBoth(rows, row);
            seen.add("accepted");
        } catch (StoreException e) {
            seen.add("refused");
        }
    }

    private static void write(StoreConnectionFactory factory, String row) {
        try (StoreConnection connection = factory.getConnection()) {
            Rows.table(connection).put(row, "written");
        }
    }

    private static void read(StoreConnectionFactory factory, String row) {
        try (StoreConnection connection = factory.getConnection()) {
            Rows.table(connection).get(row);
        }
    }
}
