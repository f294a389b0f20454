package io.xastore.cli;

import io.xastore.Result;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.internal.admin.OperatorClient;
import io.xastore.internal.binlog.Ring;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.disk.Permissions;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.recovery.StoreFiles;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.EngineOpener;
import io.xastore.internal.store.Store;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.UserPrincipal;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;

/** The store that a command works on: opened here if it is closed, or else reached through its socket. */
interface Target extends Closeable {
    /** Here nothing is purged and no limit is lower than need be, since the settings of the store's server are unknown. */
    Map<String, String> SETTINGS = Map.of(
            Setting.LOG_RETENTION_SIZE.key(), "1048576GB",
            Setting.LOG_RETENTION_HOURS.key(), Integer.toString(Integer.MAX_VALUE),
            Setting.MAX_KEY_SIZE.key(), "64KB",
            Setting.MAX_VALUE_SIZE.key(), "64MB");

    Result execute(String statement) throws IOException;

    static Target open(Path directory) throws IOException {
        return open(directory, settings -> Store.openAsGuest(directory, settings));
    }

    /** Also opens a stopped member, whose store can be read but not changed. */
    static Target openToCopy(Path directory) throws IOException {
        return Files.notExists(directory.resolve(StoreFiles.MEMBER_FILE))
                ? open(directory)
                : open(
                        directory,
                        settings -> Store.openAsGuest(
                                directory,
                                settings,
                                EngineOpener.ForClusters.neededBy("A member").ofStoppedMember()));
    }

    /** Makes a closed store the founder of a new cluster. */
    static Target found(Path directory) throws IOException {
        Path seed = directory.resolve(StoreFiles.FOUNDERS_SEED);
        Path store = Files.exists(seed) ? seed : directory;
        checkIsStore(store);
        checkIsOwner(directory);
        return local(Store.openAsGuest(
                directory,
                settingsFor(store),
                EngineOpener.ForClusters.neededBy("Founding").ofFounder()));
    }

    private static Target open(Path directory, Function<Settings, Store> opening) throws IOException {
        checkIsStore(directory);
        // A store that is just opening or closing has the lock, and no socket.
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(2);
        while (true) {
            try {
                return remote(directory, new OperatorClient(directory));
            } catch (IOException nobodyListens) {
                checkIsOwner(directory);
            }
            try {
                return local(opening.apply(settingsFor(directory)));
            } catch (StoreException e) {
                if (!ErrorCode.DIRECTORY_IN_USE.matches(e) || deadline - System.nanoTime() < 0) {
                    throw e;
                }
            }
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(50));
        }
    }

    static Target create(Path directory) {
        return local(Store.openAsGuest(directory, Settings.parse(SETTINGS)));
    }

    /** A store whose log is a ring keeps it. */
    private static Settings settingsFor(Path directory) throws IOException {
        Ring ring = Segments.read(new LocalDisk(directory)).last().ring();
        Map<String, String> settings = new HashMap<>(SETTINGS);
        if (ring != null) {
            settings.putAll(Map.of(
                    Setting.COORDINATOR_LOG.key(), "mmap", Setting.LOG_RING_SIZE.key(), Long.toString(ring.size())));
        }
        return Settings.parse(settings);
    }

    private static Target local(Store store) {

        Session session = store.connect();
        return new Target() {
            @Override
            public Result execute(String statement) {
                return session.execute(statement);
            }

            @Override
            public void close() {
                session.close();
                store.close();
            }
        };
    }

    private static Target remote(Path directory, OperatorClient client) {
        return new Target() {
            @Override
            public Result execute(String statement) {
                try {
                    return client.execute(statement);
                } catch (IOException e) {
                    throw new CommandException(
                            "The connection to the store in " + directory + " ended, so the last statement"
                                    + " may or may not have run. Its server has stopped, or has too many operators connected.",
                            e);
                }
            }

            @Override
            public void close() throws IOException {
                client.close();
            }
        };
    }

    static boolean isStore(Path directory) throws IOException {
        return Files.isDirectory(directory)
                && new LocalDisk(directory)
                        .list().stream().anyMatch(name -> name.matches("checkpoint|binlog\\.[0-9]+"));
    }

    static void checkIsStore(Path directory) throws IOException {
        if (!isStore(directory)) {
            throw new CommandException("There is no store in " + directory.toAbsolutePath()
                    + ". Check the path, or make a new store with: xastore shell --create");
        }
    }

    /** Opening writes new files for their owner alone, which would lock the store's server out. */
    private static void checkIsOwner(Path directory) throws IOException {
        if (Permissions.isShared(directory)) {
            return;
        }
        Path checkpoint = directory.resolve("checkpoint");
        Path probe = Files.createTempFile("xastore", null);
        try {
            UserPrincipal owner = Files.getOwner(Files.exists(checkpoint) ? checkpoint : directory);
            if (!owner.equals(Files.getOwner(probe))) {
                throw new CommandException("The store in " + directory + " belongs to " + owner.getName()
                        + ", who could not read the files that this command would write. Use: sudo -u "
                        + owner.getName());
            }
        } finally {
            Files.delete(probe);
        }
    }

    /** Returns a number from SHOW STATUS, or zero if the server's release does not have it. */
    default long figure(String name) throws IOException {
        return execute("SHOW STATUS").rows().stream()
                .filter(row -> row.get(0).equals(name))
                .mapToLong(row -> Long.parseLong(row.get(1).toString()))
                .sum();
    }
}
