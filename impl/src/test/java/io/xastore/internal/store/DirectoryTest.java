package io.xastore.internal.store;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.testing.Jvm;
import io.xastore.testing.Threads;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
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
}
