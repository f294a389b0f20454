package io.xastore.durability;

import static io.xastore.testing.Failures.assertFails;

import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.Store;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;

/** A real directory, whose files other jobs read and delete, and which others try to open. */
final class RealSurroundings implements Surroundings {
    private final Path directory;
    private volatile Store store;

    RealSurroundings(Path directory) {
        this.directory = directory;
        this.store = Store.open(directory, Settings.parse(SETTINGS));
    }

    @Override
    public Store store() {
        return store;
    }

    @Override
    public void restart() {
        store.close();
        store = Store.open(directory, Settings.parse(SETTINGS));
    }

    @Override
    public List<Disturbance> disturbances() {
        return List.of(
                Disturbance.stopping("a restart", random -> restart()),
                Disturbance.harmless("a copying job", random -> forEach("(?!operator).*", Files::readAllBytes)),
                Disturbance.harmless("deleted locks", random -> {
                    forEach("lock.*", Files::delete);
                    assertFails(1015, () -> Store.openAsGuest(directory, Settings.parse(SETTINGS)));
                }),
                Disturbance.stopping("a deleted mark", random -> stopBy(() -> forEach("owner.*", Files::delete))),
                Disturbance.stopping("a deleted log", random -> stopBy(() -> forEach("binlog.*", Files::delete))),
                Disturbance.stopping("a directory that is moved and put back", random -> {
                    stopBy(() -> Files.move(directory, directory.resolveSibling("aside")));
                    Files.move(directory.resolveSibling("aside"), directory);
                }));
    }

    private interface Job {
        void run(Path file) throws IOException;
    }

    private void forEach(String names, Job job) throws IOException {
        for (String name : new LocalDisk(directory).list()) {
            try {
                if (name.matches(names)) {
                    job.run(directory.resolve(name));
                }
            } catch (NoSuchFileException e) {
                // The store has deleted it meanwhile.
            }
        }
    }

    private void stopBy(Threads.Work harm) throws Exception {
        Engine engine = store.engine();
        harm.run();
        Surroundings.letWork(engine, 200);
    }

    @Override
    public void close() {
        store.close();
    }
}
