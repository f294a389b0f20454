package io.xastore.internal.settings;

import static io.xastore.internal.settings.Setting.Scope.CONNECTION;
import static io.xastore.internal.settings.Setting.Scope.STORE;
import static io.xastore.internal.settings.Syntax.duration;
import static io.xastore.internal.settings.Syntax.onOrOff;
import static io.xastore.internal.settings.Syntax.size;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Every setting, with its bounds, its default and its description. The rar's descriptors and the factory's bean
 * properties are generated from these.
 *
 * <p>Each value is held as a number: a size, a count, a duration in the unit that ends the name, or the index of a
 * choice. For a setting that is text, the number says whether it is given.
 */
public enum Setting {
    ISOLATION(CONNECTION, Syntax.isolation(), "SERIALIZABLE", "The isolation level of new connections."),
    LOCK_WAIT_TIMEOUT_MILLIS(
            CONNECTION, duration(MILLISECONDS, 0), "50000", "How long a call waits for a lock; 0 fails at once."),
    TRANSACTION_TIMEOUT_SECONDS(
            CONNECTION,
            duration(SECONDS, 1),
            "3600",
            "When an unprepared transaction is rolled back, unless its manager sets another timeout."),
    XA_DETACH_ON_PREPARE(CONNECTION, onOrOff(), "true", "Whether the statement XA PREPARE frees its connection."),
    LEGACY_XA_ROLLBACK_AT_DISCONNECT(
            CONNECTION, onOrOff(), "false", "Whether closing a connection rolls back what XA PREPARE left on it."),
    IN_DOUBT_WARNING_SECONDS(
            STORE, duration(SECONDS, 1), "300", "How long a branch stays prepared before a warning names it."),
    CACHE_SIZE(STORE, size("1MB", "1024GB"), "heap / 8, up to 256MB", "Memory for table pages."),
    WRITE_BUFFER_SIZE(
            STORE,
            size("1KB", "16GB"),
            "heap / 16, up to 128MB",
            "How much is committed between checkpoints. About twice this is held in memory, and replayed after a crash."),
    DEFAULT_ENGINE(
            CONNECTION,
            Syntax.oneOf("MVSTORE", "ROCKSDB"),
            "MVSTORE",
            "The engine of new tables: MVSTORE, or ROCKSDB with xastore-full.rar."),
    ROCKS_DB_MEMORY_SIZE(STORE, size("8MB", "1024GB"), "128MB", "Native memory for RocksDB's cache and write buffers."),
    COORDINATOR_LOG(
            STORE,
            Syntax.oneOf("binlog", "mmap"),
            "binlog",
            "The log: binlog, or mmap for a ring of fixed size that keeps no history."),
    LOG_RING_SIZE(STORE, size("16KB", "1GB"), "64MB", "The size of the ring when coordinatorLog is mmap."),
    LOG_FILE_SIZE(STORE, size("1KB", "1GB"), "32MB", "The size at which the log goes on in a new file."),
    LOG_RETENTION_SIZE(STORE, size("0", "1048576GB"), "512MB", "How much log is kept, unless more is still needed."),
    LOG_RETENTION_HOURS(STORE, duration(HOURS, 0), "168", "How long log files are kept, unless they are still needed."),
    MAX_KEY_SIZE(STORE, size("16", "64KB"), "4KB", "The longest encoded key."),
    MAX_VALUE_SIZE(STORE, size("16", "64MB"), "heap / 32, up to 16MB", "The longest encoded value."),
    MAX_TRANSACTION_SIZE(
            STORE, size("1KB", "1GB"), "heap / 8, up to 256MB", "The most that one transaction may write."),
    MAX_TRANSACTION_LOCKS(STORE, Syntax.count(1), "1000000", "The most rows and ranges that one transaction may lock."),
    MAX_RESULT_SIZE(STORE, size("1KB", "1GB"), "heap / 16, up to 64MB", "The largest result of a statement."),
    TRANSACTION_MEMORY_SIZE(
            STORE,
            size("1KB", "1GB"),
            "heap / 4, up to 1GB",
            "Memory for the writes and locks of all open and prepared transactions together."),
    SNAPSHOT_RETENTION_SIZE(
            STORE,
            size("0", "1048576GB"),
            "4GB",
            "How much may be written to table files while an old snapshot keeps their space from being reused."),
    CLUSTER_MEMBER(STORE, Syntax.memberName(), "", "The name of this store in its cluster. Needs xastore-full.rar."),
    CLUSTER_PEERS(STORE, Syntax.peers(), "", "The members, this one among them, as a=host:port,b=host:port."),
    CLUSTER_LISTEN_ADDRESS(
            STORE, Syntax.address(), "", "Where this member listens, if that is not where the others reach it."),
    CLUSTER_RECOVER_ALL(CONNECTION, onOrOff(), "false", "Whether recovery also sees the branches of other members."),
    CLUSTER_TIMEOUT_MILLIS(STORE, duration(MILLISECONDS, 100), "5000", "How long a call waits for a majority."),
    CLUSTER_TLS_CERTIFICATE(STORE, Syntax.file(), "", "The PEM file of this member's certificate chain."),
    CLUSTER_TLS_KEY(STORE, Syntax.file(), "", "The PEM file of this member's private key."),
    CLUSTER_TLS_TRUST(STORE, Syntax.file(), "", "The PEM file of the certificates that vouch for members."),
    CLUSTER_TLS_NAMES_MEMBER(
            STORE, onOrOff(), "false", "Whether a certificate may act only as the member that is its common name."),
    CLUSTER_ALLOW_PLAINTEXT(STORE, onOrOff(), "false", "Whether members may talk without TLS off loopback.");

    /** Whether connection factories that share a store may differ in a setting. */
    enum Scope {
        CONNECTION,
        STORE
    }

    final String key;
    final Scope scope;
    final long byDefault;
    private final String defaultText;
    private final String description;

    @SuppressWarnings("ImmutableEnumChecker") // Every Syntax is immutable.
    final Syntax syntax;

    Setting(Scope scope, Syntax syntax, String defaultText, String description) {
        this.key = Pattern.compile("_(.)")
                .matcher(name().toLowerCase(Locale.ROOT))
                .replaceAll(letter -> letter.group(1).toUpperCase(Locale.ROOT));
        this.scope = scope;
        this.syntax = syntax;
        this.byDefault = defaultText.isEmpty() ? 0 : parseDefault(syntax, defaultText);
        this.defaultText = defaultText;
        this.description = description;
    }

    /** Returns the name that people write, which is the constant's in camel case. */
    public String key() {
        return key;
    }

    /** Returns the default as the manual gives it: a value, a share of the heap, or empty if there is none. */
    public String defaultText() {
        return defaultText;
    }

    public String description() {
        return description;
    }

    private static long parseDefault(Syntax syntax, String text) {
        Matcher share = Pattern.compile("heap / (\\d+), up to (.+)").matcher(text);
        if (!share.matches()) {
            return syntax.parse(text).orElseThrow();
        }
        long megabytes = (Runtime.getRuntime().maxMemory() / Integer.parseInt(share.group(1))) >> 20;
        return Math.min(
                Math.max(1, megabytes) << 20, syntax.parse(share.group(2)).orElseThrow());
    }
}
