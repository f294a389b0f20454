package io.xastore;

import io.xastore.spi.StoreProvider;
import jakarta.transaction.TransactionManager;
import java.nio.file.Path;
import java.util.Map;
import java.util.ServiceLoader;

/** A store opened outside an application server. Safe for use by many threads. */
public interface XaStore extends AutoCloseable {
    /** Opens the store in a directory with the default settings, creating it if it is missing. */
    static XaStore open(Path directory) {
        return open(directory, Map.of());
    }

    /**
     * Opens the store in a directory, creating it if it is missing. Recovery is complete when this returns.
     *
     * @param settings named as the resource adapter's properties
     * @throws StoreException if a setting is wrong, or the directory is in use or damaged
     */
    static XaStore open(Path directory, Map<String, String> settings) {
        return ServiceLoader.load(StoreProvider.class, XaStore.class.getClassLoader())
                .findFirst()
                .orElseThrow(() -> new StoreException(
                        "The xastore engine is missing. Put io.xastore:xastore-impl on the class path.", 1286, "42000"))
                .open(directory, settings);
    }

    /** Opens a session whose transactions the caller drives. */
    Session connect();

    /**
     * Returns a factory whose connections do each call's work in the calling thread's JTA transaction, if it has one.
     * For crash recovery, also give the manager the {@link Session#xaResource()} of a session that stays open.
     */
    StoreConnectionFactory connectionFactory(TransactionManager transactionManager);

    /**
     * Delivers every commit to a listener, in order, on a thread of its own. A new subscription starts now; a known one goes on
     * where it stopped. After a crash a commit may be delivered again; after a clean close none is.
     *
     * @param name under which the store keeps the position, up to 64 characters
     */
    Subscription subscribe(String name, ChangeListener listener);

    /**
     * As above, with the properties of a message-driven bean: {@code tables}, {@code start}, {@code batchSize}, {@code maxAttempts} and
     * {@code concurrency}. With a concurrency above 1 the listener must be safe for use by many threads.
     *
     * @throws StoreException if a property is unknown or wrong
     */
    default Subscription subscribe(String name, Map<String, String> properties, ChangeListener listener) {
        throw new UnsupportedOperationException("This store does not implement subscribe with properties");
    }

    /** Stops the subscriptions, rolls back unprepared work and closes the store. Prepared branches stay prepared. Can be repeated. */
    @Override
    void close();
}
