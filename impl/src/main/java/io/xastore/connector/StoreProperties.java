package io.xastore.connector;

import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.Serializable;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The properties that a server sets on a factory: the directory, and every setting under its own name. All are text,
 * so that they are read as people type them, and a blank one stands for its default.
 */
public abstract class StoreProperties implements Serializable {
    private static final long serialVersionUID = 1L;

    private final EnumMap<Setting, String> values = new EnumMap<>(Setting.class);
    private @Nullable String directory;

    StoreProperties() {}

    public @Nullable String getDirectory() {
        return directory;
    }

    /** Sets where the store is. A relative path is under the server's data directory; the default is {@code xastore}. */
    public void setDirectory(@Nullable String directory) {
        this.directory = directory;
    }

    public @Nullable String getIsolation() {
        return values.get(Setting.ISOLATION);
    }

    public void setIsolation(@Nullable String value) {
        set(Setting.ISOLATION, value);
    }

    public @Nullable String getLockWaitTimeoutMillis() {
        return values.get(Setting.LOCK_WAIT_TIMEOUT_MILLIS);
    }

    public void setLockWaitTimeoutMillis(@Nullable String value) {
        set(Setting.LOCK_WAIT_TIMEOUT_MILLIS, value);
    }

    public @Nullable String getTransactionTimeoutSeconds() {
        return values.get(Setting.TRANSACTION_TIMEOUT_SECONDS);
    }

    public void setTransactionTimeoutSeconds(@Nullable String value) {
        set(Setting.TRANSACTION_TIMEOUT_SECONDS, value);
    }

    public @Nullable String getInDoubtWarningSeconds() {
        return values.get(Setting.IN_DOUBT_WARNING_SECONDS);
    }

    public void setInDoubtWarningSeconds(@Nullable String value) {
        set(Setting.IN_DOUBT_WARNING_SECONDS, value);
    }

    public @Nullable String getCacheSize() {
        return values.get(Setting.CACHE_SIZE);
    }

    public void setCacheSize(@Nullable String value) {
        set(Setting.CACHE_SIZE, value);
    }

    public @Nullable String getWriteBufferSize() {
        return values.get(Setting.WRITE_BUFFER_SIZE);
    }

    public void setWriteBufferSize(@Nullable String value) {
        set(Setting.WRITE_BUFFER_SIZE, value);
    }

    public @Nullable String getLogFileSize() {
        return values.get(Setting.LOG_FILE_SIZE);
    }

    public void setLogFileSize(@Nullable String value) {
        set(Setting.LOG_FILE_SIZE, value);
    }

    public @Nullable String getLogRetentionSize() {
        return values.get(Setting.LOG_RETENTION_SIZE);
    }

    public void setLogRetentionSize(@Nullable String value) {
        set(Setting.LOG_RETENTION_SIZE, value);
    }

    public @Nullable String getLogRetentionHours() {
        return values.get(Setting.LOG_RETENTION_HOURS);
    }

    public void setLogRetentionHours(@Nullable String value) {
        set(Setting.LOG_RETENTION_HOURS, value);
    }

    public @Nullable String getMaxKeySize() {
        return values.get(Setting.MAX_KEY_SIZE);
    }

    public void setMaxKeySize(@Nullable String value) {
        set(Setting.MAX_KEY_SIZE, value);
    }

    public @Nullable String getMaxValueSize() {
        return values.get(Setting.MAX_VALUE_SIZE);
    }

    public void setMaxValueSize(@Nullable String value) {
        set(Setting.MAX_VALUE_SIZE, value);
    }

    public @Nullable String getMaxTransactionSize() {
        return values.get(Setting.MAX_TRANSACTION_SIZE);
    }

    public void setMaxTransactionSize(@Nullable String value) {
        set(Setting.MAX_TRANSACTION_SIZE, value);
    }

    public @Nullable String getMaxTransactionLocks() {
        return values.get(Setting.MAX_TRANSACTION_LOCKS);
    }

    public void setMaxTransactionLocks(@Nullable String value) {
        set(Setting.MAX_TRANSACTION_LOCKS, value);
    }

    public @Nullable String getTransactionMemorySize() {
        return values.get(Setting.TRANSACTION_MEMORY_SIZE);
    }

    public void setTransactionMemorySize(@Nullable String value) {
        set(Setting.TRANSACTION_MEMORY_SIZE, value);
    }

    public @Nullable String getSnapshotRetentionSize() {
        return values.get(Setting.SNAPSHOT_RETENTION_SIZE);
    }

    public void setSnapshotRetentionSize(@Nullable String value) {
        set(Setting.SNAPSHOT_RETENTION_SIZE, value);
    }

    public @Nullable String getXaDetachOnPrepare() {
        return values.get(Setting.XA_DETACH_ON_PREPARE);
    }

    public void setXaDetachOnPrepare(@Nullable String value) {
        set(Setting.XA_DETACH_ON_PREPARE, value);
    }

    public @Nullable String getLegacyXaRollbackAtDisconnect() {
        return values.get(Setting.LEGACY_XA_ROLLBACK_AT_DISCONNECT);
    }

    public void setLegacyXaRollbackAtDisconnect(@Nullable String value) {
        set(Setting.LEGACY_XA_ROLLBACK_AT_DISCONNECT, value);
    }

    public @Nullable String getMaxResultSize() {
        return values.get(Setting.MAX_RESULT_SIZE);
    }

    public void setMaxResultSize(@Nullable String value) {
        set(Setting.MAX_RESULT_SIZE, value);
    }

    public @Nullable String getDefaultEngine() {
        return values.get(Setting.DEFAULT_ENGINE);
    }

    public void setDefaultEngine(@Nullable String value) {
        set(Setting.DEFAULT_ENGINE, value);
    }

    public @Nullable String getRocksDbMemorySize() {
        return values.get(Setting.ROCKS_DB_MEMORY_SIZE);
    }

    public void setRocksDbMemorySize(@Nullable String value) {
        set(Setting.ROCKS_DB_MEMORY_SIZE, value);
    }

    public @Nullable String getCoordinatorLog() {
        return values.get(Setting.COORDINATOR_LOG);
    }

    public void setCoordinatorLog(@Nullable String value) {
        set(Setting.COORDINATOR_LOG, value);
    }

    public @Nullable String getLogRingSize() {
        return values.get(Setting.LOG_RING_SIZE);
    }

    public void setLogRingSize(@Nullable String value) {
        set(Setting.LOG_RING_SIZE, value);
    }

    public @Nullable String getClusterMember() {
        return values.get(Setting.CLUSTER_MEMBER);
    }

    public void setClusterMember(@Nullable String value) {
        set(Setting.CLUSTER_MEMBER, value);
    }

    public @Nullable String getClusterPeers() {
        return values.get(Setting.CLUSTER_PEERS);
    }

    public void setClusterPeers(@Nullable String value) {
        set(Setting.CLUSTER_PEERS, value);
    }

    public @Nullable String getClusterListenAddress() {
        return values.get(Setting.CLUSTER_LISTEN_ADDRESS);
    }

    public void setClusterListenAddress(@Nullable String value) {
        set(Setting.CLUSTER_LISTEN_ADDRESS, value);
    }

    public @Nullable String getClusterRecoverAll() {
        return values.get(Setting.CLUSTER_RECOVER_ALL);
    }

    public void setClusterRecoverAll(@Nullable String value) {
        set(Setting.CLUSTER_RECOVER_ALL, value);
    }

    public @Nullable String getClusterTimeoutMillis() {
        return values.get(Setting.CLUSTER_TIMEOUT_MILLIS);
    }

    public void setClusterTimeoutMillis(@Nullable String value) {
        set(Setting.CLUSTER_TIMEOUT_MILLIS, value);
    }

    public @Nullable String getClusterTlsCertificate() {
        return values.get(Setting.CLUSTER_TLS_CERTIFICATE);
    }

    public void setClusterTlsCertificate(@Nullable String value) {
        set(Setting.CLUSTER_TLS_CERTIFICATE, value);
    }

    public @Nullable String getClusterTlsKey() {
        return values.get(Setting.CLUSTER_TLS_KEY);
    }

    public void setClusterTlsKey(@Nullable String value) {
        set(Setting.CLUSTER_TLS_KEY, value);
    }

    public @Nullable String getClusterTlsTrust() {
        return values.get(Setting.CLUSTER_TLS_TRUST);
    }

    public void setClusterTlsTrust(@Nullable String value) {
        set(Setting.CLUSTER_TLS_TRUST, value);
    }

    public @Nullable String getClusterAllowPlaintext() {
        return values.get(Setting.CLUSTER_ALLOW_PLAINTEXT);
    }

    public void setClusterAllowPlaintext(@Nullable String value) {
        set(Setting.CLUSTER_ALLOW_PLAINTEXT, value);
    }

    private void set(Setting setting, @Nullable String value) {
        values.compute(setting, (unused, old) -> value);
    }

    final Settings settings() {
        Map<String, String> byName = new HashMap<>();
        values.forEach((setting, value) -> byName.put(setting.key(), value));
        return Settings.parse(byName);
    }

    final boolean hasSameProperties(StoreProperties other) {
        return Objects.equals(directory, other.directory) && values.equals(other.values);
    }

    final int propertiesHashCode() {
        return Objects.hash(directory, values.toString());
    }
}
