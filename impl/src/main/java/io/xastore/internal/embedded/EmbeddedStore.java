package io.xastore.internal.embedded;

import io.xastore.ChangeListener;
import io.xastore.Session;
import io.xastore.StoreConnectionFactory;
import io.xastore.Subscription;
import io.xastore.XaStore;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.feed.Delivery;
import io.xastore.internal.feed.DirectReceiver;
import io.xastore.internal.feed.Interest;
import io.xastore.internal.store.Store;
import io.xastore.internal.xa.Participant;
import jakarta.transaction.TransactionManager;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;

/** The api's store. */
public final class EmbeddedStore implements XaStore {
    /** How many commits can share one move of a position, and so how many a crash can repeat. */
    private static final int BATCH_SIZE = 1000;

    private final Store store;

    /** Shared by all factories, so that one transaction has one branch however it gets its connections. */
    private final Map<Object, Participant> enlisted = new ConcurrentHashMap<>();

    public EmbeddedStore(Store store) {
        this.store = store;
    }

    @Override
    public Session connect() {
        return store.connect();
    }

    @Override
    public StoreConnectionFactory connectionFactory(TransactionManager transactionManager) {
        return new JtaConnectionFactory(
                store, ErrorCode.required(transactionManager, "The transaction manager"), enlisted);
    }

    @Override
    public Subscription subscribe(String name, ChangeListener listener) {
        return subscribe(name, Map.of(), listener);
    }

    @Override
    public Subscription subscribe(String name, Map<String, String> properties, ChangeListener listener) {
        Interest interest = Interest.of(name, ErrorCode.required(properties, "The properties"), BATCH_SIZE);
        Executor threads = task -> {
            Thread thread = new Thread(task, "xastore " + store.name() + " subscription " + interest.name());
            thread.setDaemon(true);
            thread.start();
        };
        Delivery delivery =
                store.feed().open(interest, new DirectReceiver(ErrorCode.required(listener, "The listener")), threads);
        threads.execute(delivery);
        return delivery;
    }

    @Override
    public void close() {
        store.close();
    }
}
