package io.xastore.connector;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.feed.Interest;
import io.xastore.internal.feed.Subscriptions;
import io.xastore.internal.storage.TableDefinition;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ActivationSpec;
import jakarta.resource.spi.InvalidPropertyException;
import jakarta.resource.spi.ResourceAdapter;
import java.io.Serializable;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The activation properties of a message-driven bean that implements {@link ChangeListener}. */
public final class XaStoreActivationSpec implements ActivationSpec, Serializable {
    private static final long serialVersionUID = 1L;
    private static final int MAX_BATCH_SIZE = 10_000;

    private @Nullable String connectionFactory;
    private @Nullable String subscription;
    private @Nullable String tables;
    private @Nullable String start;
    private @Nullable String batchSize;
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

    @Override
    public void validate() throws InvalidPropertyException {
        try {
            interest();
        } catch (StoreException e) {
            throw new InvalidPropertyException(e.getMessage(), e);
        }
    }

    Interest interest() {
        String first = orDefault(start, "now");
        if (!first.matches("(?i)now|earliest") && !Gtid.isWellFormed(first)) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception(
                    "start cannot be " + Literals.text(first) + ". Use now, earliest or a GTID.");
        }
        String size = orDefault(batchSize, "1");
        if (!size.matches("[1-9][0-9]{0,8}") || Integer.parseInt(size) > MAX_BATCH_SIZE) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception(
                    "batchSize cannot be " + Literals.text(size) + ". Use a number from 1 to " + MAX_BATCH_SIZE + ".");
        }
        Set<String> followed = Stream.of(orDefault(tables, "").split(",", -1))
                .map(String::strip)
                .filter(name -> !name.isEmpty())
                .map(TableDefinition::checkName)
                .collect(Collectors.toSet());
        return new Interest(
                Subscriptions.checkName(subscription),
                followed.equals(Set.of("*")) ? Set.of() : followed,
                first,
                Integer.parseInt(size));
    }

    String factoryName() {
        return orDefault(connectionFactory, "eis/xastore");
    }

    private static String orDefault(@Nullable String value, String byDefault) {
        return value == null || value.isBlank() ? byDefault : value.strip();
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
