package io.xastore.internal.store;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.settings.Settings;
import io.xastore.testing.Jvm;
import io.xastore.testing.Threads;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** A store in a real directory. */
class DirectoryTest {
    @TempDir
    Path directory;

    /** Tries to open a store, and prints what came of it. */
    static final class Opener {
        public static void main(String[] arguments) {
            try (XaStore store = XaStore.open(Path.of(arguments[0]))) {
                System.out.println("found " + numbers(store.connect()).get(1));
            } catch (StoreException e) {
                System.out.println(e.getMessage());
            }
        }
    }

    @Test
    void aDirectoryInUseIsRefusedEvenAfterAFailedAttemptInTheSameProcess() throws Exception {
        try (XaStore store = XaStore.open(directory)) {
            numbers(store.connect()).put(1, 2);
            assertFails(1015, () -> XaStore.open(directory.resolve(".")), "this process");
            assertThat(Jvm.run(List.of(), Opener.class, directory))
                    .contains("in use by another process", directory.toString());
        }
        assertThat(Jvm.run(List.of(), Opener.class, directory)).contains("found Optional[2]");
    }

    @Test
    @DisabledOnOs(value = OS.WINDOWS, disabledReason = "Windows has no POSIX permissions")
    void aMissingDirectoryAndAllFilesAreCreatedForTheirOwnerOnly() throws Exception {
        Path nested = directory.resolve("a b/ü");
        try (XaStore store = XaStore.open(nested)) {
            numbers(store.connect()).put(1, 2);
        }
        try (Stream<Path> files = Files.walk(nested)) {
            assertThat(files)
                    .hasSizeGreaterThan(4)
                    .allSatisfy(file -> assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
                            .endsWith("------"));
        }
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void inADirectoryThatAGroupSharesTheGroupMayUseAllThatIsCreated() throws Exception {
        Files.setAttribute(directory, "unix:mode", 02770);
        try (XaStore store = XaStore.open(directory.resolve("store"))) {
            numbers(store.connect()).put(1, 2);
            store.connect().execute("CHECKPOINT");
            try (Stream<Path> files = Files.walk(directory)) {
                assertThat(files)
                        .hasSizeGreaterThan(6)
                        .allSatisfy(
                                file -> assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
                                        .matches("rw.rw.---"));
            }
        }
    }

    @Test
    void aFileIsNotADirectory() throws Exception {
        Path file = Files.createFile(directory.resolve("file"));
        assertFails(1030, () -> XaStore.open(file), "is not a directory");
    }

    @Test
    void aBadSettingCreatesNothing() {
        assertFails(1193, () -> XaStore.open(directory.resolve("store"), Map.of("nonsense", "1")));
        assertThat(directory).isEmptyDirectory();
    }

    @Test
    void closingCanBeRepeatedAndLeavesNoThread() {
        XaStore store = XaStore.open(directory);
        Session session = store.connect();
        store.close();
        store.close();
        assertFails(1053, store::connect, "closed");
        assertFails(1053, session::begin, "closed");
        assertThat(Thread.getAllStackTraces().keySet())
                .noneMatch(thread -> thread.getName().contains(directory.toString()));
    }

    @Test
    void interruptedReadersAndCommittersLeaveEverybodyElseWorking() throws Exception {
        Map<String, String> small = Map.of("writeBufferSize", "8KB", "logFileSize", "4KB", "logRetentionSize", "0");
        try (XaStore store = XaStore.open(directory, small)) {
            Threads.Work work = () -> {
                Table<Integer, Integer> table = numbers(store.connect());
                int first = (int) Thread.currentThread().getId() * 1000;
                for (int key = first; key < first + 300; key++) {
                    table.put(key, 1);
                    assertThat(table.get(first)).contains(1);
                }
            };
            List<Threads.Running> victims = List.of(Threads.start(work), Threads.start(work));
            Threads.Running bystander = Threads.start(work);
            Threads.until("the work to end", () -> {
                victims.forEach(victim -> victim.thread().interrupt());
                return victims.stream().allMatch(victim -> victim.task().isDone());
            });
            for (Threads.Running running : List.of(victims.get(0), victims.get(1), bystander)) {
                running.join();
            }
        }
        Thread.currentThread().interrupt();
        try (XaStore store = XaStore.open(directory, small)) {
            assertThat(numbers(store.connect()).scan(Range.all())).hasSize(900);
        } finally {
            assertThat(Thread.interrupted()).isTrue();
        }
    }

    @Test
    void aGuestGivesWayToAnyOtherOpenerButNotToAGuest() {
        try (Store guest = Store.openAsGuest(directory, Settings.parse(Map.of()))) {
            Session session = guest.connect();
            numbers(session).put(1, 1);
            session.begin();
            numbers(session).put(2, 2);
            assertFails(1015, () -> Store.openAsGuest(directory, Settings.parse(Map.of())));
            try (XaStore server = XaStore.open(directory)) {
                assertThat(numbers(server.connect()).scan(Range.all())).hasSize(1);
                assertFails(1053, () -> numbers(guest.connect()), "A server has taken it over");
                assertFails(1015, () -> Store.openAsGuest(directory, Settings.parse(Map.of())));
            }
        }
    }

    @Test
    void theDirectoryIsFreeWhenEitherOfTwoClosersReturns() throws Exception {
        for (int round = 0; round < 30; round++) {
            XaStore store = XaStore.open(directory);
            Threads.inParallel(2, thread -> () -> {
                store.close();
                assertThat(directory).isDirectoryNotContaining("glob:**/owner.*");
            });
        }
    }

    /** Uses up its descriptors under a store that must begin log files, and gives them back. */
    static final class Starved {
        /** A jar stays open, but the build's classes lie in folders, and a class that once fails to load never does. */
        private static void loadAllClassesBeside(Class<?> one) throws Exception {
            Path root = Path.of(
                    one.getProtectionDomain().getCodeSource().getLocation().toURI());
            try (Stream<Path> files = Files.walk(root)) {
                for (Path file :
                        files.filter(path -> path.toString().endsWith(".class")).toList()) {
                    Class.forName(
                            root.relativize(file)
                                    .toString()
                                    .replace(".class", "")
                                    .replace('/', '.'),
                            false,
                            one.getClassLoader());
                }
            }
        }

        public static void main(String[] arguments) throws Exception {
            loadAllClassesBeside(XaStore.class);
            loadAllClassesBeside(Store.class);
            long deadline = System.nanoTime() + TimeUnit.MINUTES.toNanos(1);
            try (XaStore store =
                    XaStore.open(Path.of(arguments[0]), Map.of("logFileSize", "1KB", "writeBufferSize", "4KB"))) {
                Table<Integer, Integer> table = numbers(store.connect());
                List<FileInputStream> hoard = new ArrayList<>();
                int acknowledged = 0;
                for (int round = 0; round < 300; round++) {
                    try {
                        while (round >= 100 && round < 200) {
                            hoard.add(new FileInputStream(arguments[0] + "/checkpoint"));
                        }
                    } catch (IOException e) {
                        // One is free in some rounds, so that later steps of the store's meet the limit too.
                        if (round % 20 >= 10) {
                            hoard.remove(0).close();
                        }
                    }
                    while (round == 200 && !hoard.isEmpty()) {
                        hoard.remove(0).close();
                    }
                    for (int tries = 0; tries == 0 || (round >= 200 && deadline - System.nanoTime() > 0); tries++) {
                        try {
                            table.put(round, round);
                            acknowledged++;
                            break;
                        } catch (StoreException e) {
                            Thread.sleep(10);
                        }
                    }
                }
                System.out.println(
                        table.scan(Range.all()).count() >= acknowledged
                                        && table.get(299).isPresent()
                                ? "all there"
                                : "lost");
            }
        }
    }

    @Test
    @DisabledOnOs(value = OS.WINDOWS, disabledReason = "Windows has no ulimit")
    void aStoreOutlivesALackOfDescriptors() throws Exception {
        assertThat(Jvm.runWithDescriptors(128, Starved.class, directory)).contains("all there");
    }
}
