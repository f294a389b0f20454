package io.xastore.internal.rocksdb;

import static io.xastore.testing.Failures.assertFails;
import static java.util.stream.IntStream.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.XaStore;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.testing.Threads;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RocksDbAccessTest {
    private static final List<String> NEEDED = List.of("CURRENT", "MANIFEST", ".sst");

    @TempDir
    Path directory;

    @TempDir
    Path target;

    @BeforeEach
    void fill() throws IOException {
        Rig.fill(directory);
    }

    private static List<Path> filesIn(Path store) throws IOException {
        try (Stream<Path> files = Files.list(store.resolve("rocksdb"))) {
            return files.toList();
        }
    }

    private static Path fileIn(Path store, String part) throws IOException {
        return filesIn(store).stream()
                .filter(file -> file.getFileName().toString().contains(part))
                .findFirst()
                .orElseThrow();
    }

    private static void assertRefused(int errorCode, Path store, String... words) throws IOException {
        Disk disk = Rig.diskAt(store);
        assertFails(errorCode, () -> new Rig(store), words);
        assertFails(errorCode, () -> new RocksDbProvider().verify(disk, Rig.stateIn(store), bytes -> {}), words);
    }

    @Test
    void aMissingOrTruncatedFileIsDamage() throws IOException {
        for (String part : NEEDED) {
            Path file = fileIn(directory, part);
            byte[] bytes = Files.readAllBytes(file);
            Files.delete(file);
            assertRefused(1877, directory);
            Files.write(file, new byte[] {bytes[0]});
            assertRefused(1877, directory);
            Files.write(file, bytes);
        }
    }

    @Test
    void aFileThatIsDeletedWhileOpenIsNoticed() throws IOException {
        try (Rig rig = new Rig(directory)) {
            for (String part : NEEDED) {
                Path file = fileIn(directory, part);
                Path aside = Files.move(file, directory.resolve("aside"));
                assertThatThrownBy(rig.engine::checkFiles)
                        .hasMessageContaining(file.getFileName().toString());
                Files.move(aside, file);
                rig.engine.checkFiles();
            }
        }
    }

    @Test
    void filesThatCompactionDeletesAreNotMissed() throws Exception {
        AtomicBoolean enough = new AtomicBoolean();
        try (Rig rig = new Rig(directory)) {
            Threads.Running watcher = Threads.start(() -> {
                while (!enough.get()) {
                    rig.engine.checkFiles();
                }
            });
            try {
                for (int round = 0; round < 100; round++) {
                    rig.write(1, range(0, 100), row -> Rig.noise(100));
                    rig.flush();
                }
            } finally {
                enough.set(true);
            }
            watcher.join();
        }
    }

    @Test
    void aStoreStopsWithoutATableFileAndReopensOnceItIsBack() throws Exception {
        try (XaStore store = XaStore.open(target, Map.of("defaultEngine", "ROCKSDB"))) {
            Session session = store.connect();
            var table = session.table("t", Codec.INT, Codec.INT);
            table.put(1, 1);
            session.execute("CHECKPOINT");
            table.put(2, 2);
            Path file = fileIn(target, ".sst");
            Path aside = Files.move(file, directory.resolve("aside"));
            Threads.until("the store to stop", () -> catchThrowable(() -> table.get(2)) != null);
            Files.move(aside, file);
            Threads.until("the store to reopen", () -> catchThrowable(() -> table.get(2)) == null);
            assertThat(List.of(table.get(1), table.get(2))).allMatch(Optional::isPresent);
        }
    }

    static final class LacksPermission {
        public static void main(String[] arguments) throws IOException {
            Path store = Path.of(arguments[0]);
            for (String part : NEEDED) {
                assertRefusedWith("---------", fileIn(store, part), store);
            }
            assertRefusedWith("---------", store.resolve("rocksdb"), store);
            assertRefusedWith("rw-------", store.resolve("rocksdb"), store);
            new Rig(store).close();
        }

        private static void assertRefusedWith(String permissions, Path file, Path store) throws IOException {
            Files.setPosixFilePermissions(file, PosixFilePermissions.fromString(permissions));
            assertRefused(1030, store, file.toString());
            Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
        }
    }

    @Test
    void aFileOrFolderThatMayNotBeReadIsNotDamage() throws Exception {
        Child.run(Child.unprivileged(LacksPermission.class, directory));
    }

    static final class LacksDescriptors {
        public static void main(String[] arguments) throws IOException {
            Path store = Path.of(arguments[0]);
            Disk disk = Rig.diskAt(store);
            byte[] state = Rig.stateIn(store);
            new RocksDbProvider().verify(disk, state, bytes -> {});
            // Classes cannot be loaded later.
            assertFails(1877, () -> new RocksDbProvider().verify(Rig.diskAt(store.resolve("no")), state, bytes -> {}));
            Deque<FileInputStream> hoard = new ArrayDeque<>();
            try {
                while (true) {
                    hoard.add(new FileInputStream(store.resolve("state").toFile()));
                }
            } catch (IOException e) {
                assertThat(hoard).isNotEmpty();
            }
            for (int refusals = 0; ; refusals++) {
                try {
                    new RocksDbProvider().verify(disk, state, bytes -> {});
                    assertThat(refusals).isPositive();
                    return;
                } catch (StoreException e) {
                    if (e.errorCode() != 1030 || !e.getMessage().contains("Too many open files")) {
                        throw e;
                    }
                    hoard.pop().close();
                }
            }
        }
    }

    @Test
    void aLackOfDescriptorsIsNotDamage() throws Exception {
        for (int files = 0; files < 2; files++) {
            Rig.fill(directory);
        }
        ProcessBuilder child = Child.of(LacksDescriptors.class, directory);
        child.environment().put("LC_ALL", "C");
        Child.run(Child.under(child, "/usr/bin/prlimit", "--nofile=256"));
    }

    static final class TakesOver {
        public static void main(String[] arguments) throws IOException {
            Path backup = Path.of(arguments[1]);
            try (Rig rig = new Rig(Path.of(arguments[0]))) {
                rig.write(2, range(0, 5000), row -> Rig.noise(100));
                rig.flush();
                Files.write(backup.resolve("state"), Rig.stateIn(rig.directory));
                try (StorageEngine.Copy copy = rig.engine.beginCopy()) {
                    rig.engine.drop(2);
                    rig.engine.tidy();
                    rig.flush();
                    copy.writeTo(Rig.diskAt(backup));
                }
                Threads.until("the copied files to go", () -> rig.bytesOnDisk() < 100_000);
            }
            try (Rig copy = new Rig(backup)) {
                assertThat(List.of(copy.count(1), copy.count(2))).containsExactly(100, 5000);
            }
        }
    }

    @Test
    void aUserWhoMayNotWriteToTheExistingFilesCanOpenWriteAndBackUp() throws Exception {
        ProcessBuilder child = Child.unprivileged(TakesOver.class, directory, target);
        Files.createFile(directory.resolve("rocksdb/000000.dbtmp"));
        // What a kill may leave under the numbers that come next.
        for (int number = 10; number < 20; number++) {
            Files.createFile(directory.resolve("rocksdb/0000" + number + ".sst"));
        }
        for (Path file : filesIn(directory)) {
            Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("r--r--r--"));
            if (Child.isRoot()) {
                Files.setAttribute(file, "unix:uid", 12345);
            }
        }
        Child.run(child);
    }
}
