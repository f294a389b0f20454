package io.xastore.benchmarks.peers;

import com.sleepycat.je.Cursor;
import com.sleepycat.je.CursorConfig;
import com.sleepycat.je.Database;
import com.sleepycat.je.DatabaseConfig;
import com.sleepycat.je.DatabaseEntry;
import com.sleepycat.je.Durability;
import com.sleepycat.je.EnvironmentConfig;
import com.sleepycat.je.LockMode;
import com.sleepycat.je.OperationStatus;
import com.sleepycat.je.XAEnvironment;
import io.xastore.Codec;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Berkeley DB Java Edition. Its default cache, 60% of the heap, holds all the rows. */
final class JePeer implements Peer {
    private final XAEnvironment environment;
    private final Database database;

    JePeer(Path directory) {
        EnvironmentConfig configuration =
                new EnvironmentConfig().setAllowCreate(true).setTransactional(true);
        configuration.setTxnSerializableIsolation(true);
        configuration.setLockTimeout(50, TimeUnit.SECONDS);
        configuration.setDurability(Durability.COMMIT_SYNC);
        configuration.setConfigParam(EnvironmentConfig.LOCK_N_LOCK_TABLES, "7");
        configuration.setConfigParam(EnvironmentConfig.LOG_FILE_MAX, Integer.toString(128 << 20));
        environment = new XAEnvironment(directory.toFile(), configuration);
        database = environment.openDatabase(
                null, "rows", new DatabaseConfig().setAllowCreate(true).setTransactional(true));
    }

    private static DatabaseEntry entryOf(long key) {
        return new DatabaseEntry(Codec.LONG.encode(key));
    }

    private byte[] read(long key, LockMode mode) {
        DatabaseEntry value = new DatabaseEntry();
        database.get(environment.getThreadTransaction(), entryOf(key), value, mode);
        return value.getData();
    }

    @Override
    public Client connect() {
        return new XaClient(environment) {

            @Override
            public byte[] get(long key) {
                return read(key, LockMode.DEFAULT);
            }

            @Override
            public byte[] getForUpdate(long key) {
                return read(key, LockMode.RMW);
            }

            @Override
            public void update(long key, byte[] value) {
                database.put(null, entryOf(key), new DatabaseEntry(value));
            }

            @Override
            public List<byte[]> scan(long from, long to) {
                List<byte[]> values = new ArrayList<>();
                try (Cursor cursor = database.openCursor(null, CursorConfig.READ_COMMITTED)) {
                    DatabaseEntry key = entryOf(from);
                    DatabaseEntry value = new DatabaseEntry();
                    OperationStatus status = cursor.getSearchKeyRange(key, value, null);
                    while (status == OperationStatus.SUCCESS && Codec.LONG.decode(key.getData()) < to) {
                        values.add(value.getData());
                        status = cursor.getNext(key, value, null);
                    }
                }
                return values;
            }
        };
    }

    @Override
    public void close() {
        database.close();
        environment.close();
    }
}
