package io.xastore.internal.settings;

import java.util.concurrent.TimeUnit;

/**
 * Every setting, with its default and its bounds. Each value is held as a number: a size, a count, a duration in the
 * unit that ends the name, or the index of a choice. For a setting that is text, the number says whether it is given.
 */
public enum Setting {
    /** The isolation level of new connections. */
    ISOLATION("isolation", Scope.CONNECTION, Syntax.isolation(), 0),

    /** How long a call waits for a lock before it fails; 0 fails at once. */
    LOCK_WAIT_TIMEOUT_MILLIS(
            "lockWaitTimeoutMillis", Scope.CONNECTION, Syntax.duration(TimeUnit.MILLISECONDS, 0), 50_000),

    /** When an unprepared transaction is rolled back, unless its manager sets another timeout. */
    TRANSACTION_TIMEOUT_SECONDS(
            "transactionTimeoutSeconds", Scope.CONNECTION, Syntax.duration(TimeUnit.SECONDS, 1), 3600),

    /** Whether {@code XA PREPARE} frees its connection, and lets any other finish the branch. */
    XA_DETACH_ON_PREPARE("xaDetachOnPrepare", Scope.CONNECTION, Syntax.onOrOff(), 1),

    /** Whether a branch that a statement prepared stays with its connection, and is rolled back when that closes. */
    LEGACY_XA_ROLLBACK_AT_DISCONNECT("legacyXaRollbackAtDisconnect", Scope.CONNECTION, Syntax.onOrOff(), 0),

    /** How long a branch stays prepared before a warning names it. */
    IN_DOUBT_WARNING_SECONDS("inDoubtWarningSeconds", Scope.STORE, Syntax.duration(TimeUnit.SECONDS, 1), 300),

    /** Memory for table pages. */
    CACHE_SIZE("cacheSize", Scope.STORE, Syntax.size("1MB", "1024GB"), shareOfHeap(8, 256)),

    /** How much is committed between checkpoints. About twice this is held in memory, and replayed after a crash. */
    WRITE_BUFFER_SIZE("writeBufferSize", Scope.STORE, Syntax.size("1KB", "16GB"), shareOfHeap(16, 128)),

    /** The storage engine of tables that name none. */
    DEFAULT_ENGINE("defaultEngine", Scope.CONNECTION, Syntax.oneOf("MVSTORE", "ROCKSDB"), 0),

    /** Native memory for RocksDB's cache and write buffers. */
    ROCKS_DB_MEMORY_SIZE("rocksDbMemorySize", Scope.STORE, Syntax.size("8MB", "1024GB"), 128L << 20),

    /** Whether the log is a series of files, which keeps history, or a memory-mapped ring, which does not. */
    COORDINATOR_LOG("coordinatorLog", Scope.STORE, Syntax.oneOf("binlog", "mmap"), 0),

    /** The size of that ring. */
    LOG_RING_SIZE("logRingSize", Scope.STORE, Syntax.size("16KB", "1GB"), 64L << 20),

    /** The size at which the log goes on in a new file. */
    LOG_FILE_SIZE("logFileSize", Scope.STORE, Syntax.size("1KB", "1GB"), 32L << 20),

    /** How much log is kept, unless more is still needed. */
    LOG_RETENTION_SIZE("logRetentionSize", Scope.STORE, Syntax.size("0", "1048576GB"), 512L << 20),

    /** How long log files are kept, unless they are still needed. */
    LOG_RETENTION_HOURS("logRetentionHours", Scope.STORE, Syntax.duration(TimeUnit.HOURS, 0), 168),

    /** The longest encoded key. */
    MAX_KEY_SIZE("maxKeySize", Scope.STORE, Syntax.size("16", "64KB"), 4L << 10),

    /** The longest encoded value. */
    MAX_VALUE_SIZE("maxValueSize", Scope.STORE, Syntax.size("16", "64MB"), shareOfHeap(32, 16)),

    /** The most that one transaction may write. */
    MAX_TRANSACTION_SIZE("maxTransactionSize", Scope.STORE, Syntax.size("1KB", "1GB"), shareOfHeap(8, 256)),

    /** The most rows and ranges that one transaction may lock. */
    MAX_TRANSACTION_LOCKS("maxTransactionLocks", Scope.STORE, Syntax.count(1), 1_000_000),

    /** The largest result of a statement. */
    MAX_RESULT_SIZE("maxResultSize", Scope.STORE, Syntax.size("1KB", "1GB"), shareOfHeap(16, 64)),

    /** Memory for the writes and locks of all open and prepared transactions together. */
    TRANSACTION_MEMORY_SIZE("transactionMemorySize", Scope.STORE, Syntax.size("1KB", "1GB"), shareOfHeap(4, 1024)),

    /** How much may be written to table files while an old snapshot keeps their space from being reused. */
    SNAPSHOT_RETENTION_SIZE("snapshotRetentionSize", Scope.STORE, Syntax.size("0", "1048576GB"), 4L << 30),
    /** The name of this store in its cluster. Without one it is a single store. */
    CLUSTER_MEMBER("clusterMember", Scope.STORE, Syntax.memberName(), 0),
    /** The members' names and addresses, this one's among them. */
    CLUSTER_PEERS("clusterPeers", Scope.STORE, Syntax.peers(), 0),
    /** Where this member listens, if that is not where the others reach it. */
    CLUSTER_LISTEN_ADDRESS("clusterListenAddress", Scope.STORE, Syntax.address(), 0),
    /** Whether a recovery scan also lists the branches that were prepared through other members. */
    CLUSTER_RECOVER_ALL("clusterRecoverAll", Scope.CONNECTION, Syntax.onOrOff(), 0),
    /** How long a call waits for a majority. */
    CLUSTER_TIMEOUT_MILLIS("clusterTimeoutMillis", Scope.STORE, Syntax.duration(TimeUnit.MILLISECONDS, 100), 5000),
    /** This member's certificate chain. */
    CLUSTER_TLS_CERTIFICATE("clusterTlsCertificate", Scope.STORE, Syntax.file(), 0),
    /** That certificate's private key. */
    CLUSTER_TLS_KEY("clusterTlsKey", Scope.STORE, Syntax.file(), 0),
    /** The certificates that vouch for members. */
    CLUSTER_TLS_TRUST("clusterTlsTrust", Scope.STORE, Syntax.file(), 0),
    /** Whether members may talk without TLS off loopback. */
    CLUSTER_ALLOW_PLAINTEXT("clusterAllowPlaintext", Scope.STORE, Syntax.onOrOff(), 0);

    /** Whether connection factories that share a store may differ in a setting. */
    enum Scope {
        CONNECTION,
        STORE
    }

    final String key;
    final Scope scope;
    final long byDefault;

    @SuppressWarnings("ImmutableEnumChecker") // Every Syntax is immutable.
    final Syntax syntax;

    Setting(String key, Scope scope, Syntax syntax, long byDefault) {
        this.key = key;
        this.scope = scope;
        this.syntax = syntax;
        this.byDefault = byDefault;
    }

    /** Returns the name that people write. */
    public String key() {
        return key;
    }

    private static long shareOfHeap(int divisor, long mostMegabytes) {
        long megabytes = (Runtime.getRuntime().maxMemory() / divisor) >> 20;
        return Math.max(1, Math.min(megabytes, mostMegabytes)) << 20;
    }
}
