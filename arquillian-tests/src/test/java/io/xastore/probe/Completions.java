package io.xastore.probe;

import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.StoreException;
import io.xastore.Table;
import jakarta.annotation.Resource;
import jakarta.enterprise.context.RequestScoped;
import jakarta.enterprise.event.Event;
import jakarta.enterprise.event.TransactionPhase;
import jakarta.inject.Inject;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionSynchronizationRegistry;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.MediaType;
import java.time.Instant;
import java.util.StringJoiner;
import java.util.function.Supplier;

/**
 * Scenarios that use the store once their transaction is over. Each reads {@code key} and writes {@code key-new} through
 * a new connection, does the same with {@code key-earlier} through an earlier one, and reports the four outcomes.
 */
@Path("completed")
@RequestScoped
@Produces(MediaType.TEXT_PLAIN)
public class Completions {
    @Resource(name = "eis/xastore")
    private StoreConnectionFactory store;

    @Resource(lookup = "java:comp/TransactionSynchronizationRegistry")
    private TransactionSynchronizationRegistry registry;

    @Inject
    private Event<Observers.Later> events;

    @Inject
    private Database database;

    @Inject
    private ContainerManaged ejb;

    @Inject
    private BeanManaged bean;

    @QueryParam("key")
    private String key;

    @QueryParam("commit")
    private boolean commit;

    private final StringJoiner seen = new StringJoiner(", ");

    /**
     * The callback is {@code synchronization}, or the phase of an observer. The earlier connection is opened inside the
     * transaction, and closed by the callback.
     */
    @POST
    @Path("{callback}")
    public String inCallback(@PathParam("callback") String callback) {
        inTransaction(() -> {
            StoreConnection connection = store.getConnection();
            Table<String, String> earlier = Rows.table(connection);
            earlier.put(key, "written");
            register(callback, () -> {
                try (connection) {
                    useStore(earlier);
                }
            });
        });
        return seen.toString();
    }

    /** As {@link #inCallback}, with an earlier connection that is older than the transaction. */
    @POST
    @Path("early-handle/{callback}")
    public String inCallbackWithEarlyHandle(@PathParam("callback") String callback) {
        try (StoreConnection connection = store.getConnection()) {
            Table<String, String> earlier = Rows.table(connection);
            inTransaction(() -> {
                earlier.put(key, "written");
                register(callback, () -> useStore(earlier));
            });
        }
        return seen.toString();
    }

    /** The transaction outlives its timeout, with or without the store in it. */
    @POST
    @Path("timeout/{joined}")
    public String afterTimeout(@PathParam("joined") boolean joined) throws Exception {
        bean.run(transaction -> {
            try (StoreConnection connection = store.getConnection()) {
                Table<String, String> earlier = Rows.table(connection);
                transaction.setTransactionTimeout(1);
                transaction.begin();
                transaction.setTransactionTimeout(0);
                if (joined) {
                    earlier.put(key, "written");
                }
                Instant deadline = Instant.now().plusSeconds(60);
                while (!hasTimedOut() && Instant.now().isBefore(deadline)) {
                    Thread.sleep(20);
                }
                useStore(earlier);
                transaction.rollback();
            }
        });
        return seen.toString();
    }

    private void inTransaction(Runnable work) {
        try {
            ejb.required(() -> {
                work.run();
                database.insert(key);
                if (!commit) {
                    throw new Abort();
                }
            });
        } catch (Abort intended) {
            // The callback has run.
        }
    }

    /** WildFly rolls the transaction back, and Payara only marks it. */
    private boolean hasTimedOut() {
        int status = registry.getTransactionStatus();
        return status == Status.STATUS_ROLLEDBACK || status == Status.STATUS_MARKED_ROLLBACK;
    }

    private void register(String callback, Runnable work) {
        if (!callback.equals("synchronization")) {
            events.fire(new Observers.Later(TransactionPhase.valueOf(callback), work));
            return;
        }
        registry.registerInterposedSynchronization(new Synchronization() {
            @Override
            public void beforeCompletion() {}

            @Override
            public void afterCompletion(int status) {
                work.run();
            }
        });
    }

    private void useStore(Table<String, String> earlier) {
        try (StoreConnection connection = store.getConnection()) {
            readAndWrite(Rows.table(connection), key + "-new");
        } catch (StoreException e) {
            seen.add("no connection " + e.errorCode());
        }
        readAndWrite(earlier, key + "-earlier");
    }

    private void readAndWrite(Table<String, String> rows, String row) {
        report(() -> rows.get(key).isPresent() ? "found" : "absent");
        report(() -> {
            rows.put(row, "written");
            return "wrote";
        });
    }

    private void report(Supplier<String> call) {
        try {
            seen.add(call.get());
        } catch (StoreException e) {
            seen.add(e.retryable() ? "retryable" : String.valueOf(e.errorCode()));
        }
    }
}
