package io.xastore.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreConnection;
import io.xastore.Table;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.mvstore.MvStoreProvider;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.Store;
import io.xastore.internal.store.Supervisor;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A whole store on a simulated disk and a movable clock. It opens at first use and closes after the test. */
public final class TestStore implements AfterEachCallback, AutoCloseable {
    /** For an engine without background threads. */
    public static final Supervisor UNSUPERVISED = () -> {};

    public final MovableClock clock = new MovableClock();

    private final Map<String, String> settings = new HashMap<>();
    private SimulatedDisk disk = new SimulatedDisk();
    private Store store;

    /** Sets what the next opening uses. */
    public TestStore with(String setting, Object value) {
        settings.put(setting, value.toString());
        return this;
    }

    public synchronized Store store() {
        if (store == null) {
            try {
                store = Store.open("simulated", environment(disk, settings, clock), () -> {});
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
        return store;
    }

    public static Environment environment(Disk disk, Map<String, String> settings, StoreClock clock) {
        return new Environment(disk, Settings.parse(settings), clock, List.of(new MvStoreProvider()));
    }

    public SimulatedDisk disk() {
        return disk;
    }

    public Engine engine() {
        return store().engine();
    }

    public Session connect() {
        return store().connect();
    }

    /** Returns a session that differs from the others in one setting. */
    public Session connect(Setting setting, Object value) {
        return store().backend().connect(store().settings().with(setting, value.toString()), Supplier::get);
    }

    /** Returns a session whose calls fail with 1205 where they would wait. */
    public Session impatient() {
        return connect(Setting.LOCK_WAIT_TIMEOUT_MILLIS, 0);
    }

    public static Table<Integer, Integer> numbers(StoreConnection connection) {
        return connection.table("t", Codec.INT, Codec.INT);
    }

    /** Returns what is committed in the table of {@link #numbers}. */
    public Map<Integer, Integer> committed() {
        try (Session session = connect()) {
            return rows(numbers(session).scan(Range.all()));
        }
    }

    public static <K, V> Map<K, V> rows(Stream<Map.Entry<K, V>> scan) {
        Map<K, V> rows = new LinkedHashMap<>();
        scan.forEach(row -> assertThat(rows.put(row.getKey(), row.getValue())).isNull());
        return rows;
    }

    /** Cuts the power. The next use recovers. */
    public void crash() {
        SimulatedDisk afterwards = disk.afterPowerCut(1);
        close();
        disk = afterwards;
    }

    public void awaitReopening() {
        Threads.until("the store to reopen", () -> catchThrowable(this::engine) == null);
    }

    @Override
    public synchronized void close() {
        if (store != null) {
            store.close();
            store = null;
        }
    }

    @Override
    public void afterEach(ExtensionContext context) {
        close();
    }
}
