package io.xastore.internal.embedded;

import io.xastore.Session;
import io.xastore.StoreConnectionFactory;
import io.xastore.XaStore;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.store.Store;
import io.xastore.internal.transaction.Participant;
import jakarta.transaction.TransactionManager;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The api's store. */
public final class EmbeddedStore implements XaStore {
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
    public void close() {
        store.close();
    }
}
