package io.xastore.connector;

import io.xastore.StoreException;
import io.xastore.internal.feed.Interest;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ActivationSpec;
import jakarta.resource.spi.InvalidPropertyException;
import jakarta.resource.spi.ResourceAdapter;
import java.io.Serializable;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The activation properties of a message-driven bean that implements {@link ChangeListener}. */
public final class XaStoreActivationSpec implements ActivationSpec, Serializable {
    private static final long serialVersionUID = 1L;

    private @Nullable String connectionFactory;
    private @Nullable String subscription;
    private @Nullable String tables;
    private @Nullable String start;
    private @Nullable String batchSize;
    private @Nullable String maxAttempts;
    private @Nullable String concurrency;
    private transient @Nullable ResourceAdapter adapter;

    public @Nullable String getConnectionFactory() {
        return connectionFactory;
    }

    /** Names the store by the JNDI name of a factory for it. The default is {@code eis/xastore}. */
    public void setConnectionFactory(@Nullable String connectionFactory) {
        this.connectionFactory = connectionFactory;
    }

    public @Nullable String getSubscription() {
        return subscription;
    }

    /** Sets the name under which the store keeps the position. Required. */
    public void setSubscription(@Nullable String subscription) {
        this.subscription = subscription;
    }

    public @Nullable String getTables() {
        return tables;
    }

    /** Sets the tables to follow, separated by commas. The default is all. */
    public void setTables(@Nullable String tables) {
        this.tables = tables;
    }

    public @Nullable String getStart() {
        return start;
    }

    /** Sets where a new subscription starts: {@code now}, which is the default, {@code earliest}, or at a GTID. */
    public void setStart(@Nullable String start) {
        this.start = start;
    }

    public @Nullable String getBatchSize() {
        return batchSize;
    }

    /** Sets how many commits one delivery transaction may hold. The default is 1. */
    public void setBatchSize(@Nullable String batchSize) {
        this.batchSize = batchSize;
    }

    public @Nullable String getMaxAttempts() {
        return maxAttempts;
    }

    /** Sets after how many failures a commit becomes a dead letter. The default is no limit. */
    public void setMaxAttempts(@Nullable String maxAttempts) {
        this.maxAttempts = maxAttempts;
    }

    public @Nullable String getConcurrency() {
        return concurrency;
    }

    /** Sets how many deliveries may run at once. The default is 1. */
    public void setConcurrency(@Nullable String concurrency) {
        this.concurrency = concurrency;
    }

    @Override
    public void validate() throws InvalidPropertyException {
        try {
            interest();
        } catch (StoreException e) {
            throw new InvalidPropertyException(e.getMessage(), e);
        }
    }

    Interest interest() {
        Map<String, @Nullable String> properties = new HashMap<>();
        properties.put("tables", tables);
        properties.put("start", start);
        properties.put("batchSize", batchSize);
        properties.put("maxAttempts", maxAttempts);
        properties.put("concurrency", concurrency);
        return Interest.of(subscription, properties, 1);
    }

    String factoryName() {
        return connectionFactory == null || connectionFactory.isBlank() ? "eis/xastore" : connectionFactory.strip();
    }

    @Override
    public @Nullable ResourceAdapter getResourceAdapter() {
        return adapter;
    }

    @Override
    public void setResourceAdapter(ResourceAdapter adapter) throws ResourceException {
        this.adapter = adapter;
    }
}
