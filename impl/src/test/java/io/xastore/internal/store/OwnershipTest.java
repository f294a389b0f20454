package io.xastore.internal.store;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Branches.recovered;
import static io.xastore.testing.TestStore.numbers;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.admin.OperatorSocket;
import io.xastore.internal.recovery.Verification;
import io.xastore.internal.settings.Settings;
import io.xastore.testing.CapturedLog;
import io.xastore.testing.Jvm;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** At most one process acknowledges commits for a directory, whatever is done to it. Windows lets none of this be done. */
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "Windows lets no open file be deleted, moved or replaced")
class OwnershipTest {
    @TempDir
    Path root;

    private Path directory;
    private Store store;
    private Table<Integer, Integer> table;

    /** Writes negative keys, and prints how many were acknowledged. */
    static final class Rival {
        public static void main(String[] arguments) {
            try (XaStore store = XaStore.open(Path.of(arguments[0]))) {
                IntStream.range(-100, 0).forEach(key -> numbers(store.connect()).put(key, key));
                System.out.println("acknowledged");
            }
        }
    }

    @BeforeEach
    void open() {
        directory = root.resolve("store");
        store = Store.open(directory, Settings.parse(Map.of()));
        table = numbers(store.connect());
        table.put(0, 0);
    }

    @AfterEach
    void close() {
        store.close();
    }

    private static List<Path> filesIn(Path folder, String names) throws IOException {
        try (Stream<Path> files = Files.list(folder)) {
            return files.filter(file -> file.getFileName().toString().matches(names))
                    .toList();
        }
    }

    private void delete(String names) throws IOException {
        for (Path file : filesIn(directory, names)) {
            Files.delete(file);
        }
    }

    private void copy(Path from, Path to) throws IOException {
        Files.createDirectory(to);
        for (Path file : filesIn(from, "(?!operator).*")) {
            Files.copy(file, to.resolve(file.getFileName()));
        }
    }

    private Set<Integer> keysAfterRestart() {
        store.close();
        store = Store.open(directory, Settings.parse(Map.of()));
        return TestStore.rows(numbers(store.connect()).scan(Range.all())).keySet();
    }

    private void putOnceItWorks(int key) {
        Threads.until("a write to succeed", () -> catchThrowable(() -> table.put(key, key)) == null);
    }

    @Test
    void readingTheFilesLetsNobodyIn() throws Exception {
        table.put(1, 7);
        copy(directory, root.resolve("copy"));
        assertThat(Jvm.run(List.of(), DirectoryTest.Opener.class, directory)).contains("in use by another process");
        assertThat(Jvm.run(List.of(), DirectoryTest.Opener.class, root.resolve("copy")))
                .contains("found Optional[7]");
        table.put(1, 1);
    }

    @Test
    void deletedLocksAndADeletedSocketComeBackAndStopNothing() throws Exception {
        Engine engine = store.engine();
        delete("lock.*");
        assertThat(Jvm.run(List.of(), DirectoryTest.Opener.class, directory)).contains("in use by another process");
        Files.delete(directory.resolve("operator/socket"));
        Threads.until("the socket", () -> OperatorSocket.answersIn(directory));
        assertThat(store.engine()).isSameAs(engine);
    }

    @Test
    void anOwnerThatIsPushedOutLosesNothingThatItAcknowledged() throws Exception {
        Set<Integer> acknowledged = ConcurrentHashMap.newKeySet();
        AtomicBoolean enough = new AtomicBoolean();
        Threads.Running writer = Threads.start(() -> {
            for (int key = 1; !enough.get(); key++) {
                int next = key;
                if (catchThrowable(() -> table.put(next, next)) == null) {
                    acknowledged.add(key);
                }
            }
        });
        // Deleted again and again, as the store puts them back, until the rival is in.
        Engine first = store.engine();
        Process rival = Jvm.start(List.of(), Rival.class, directory);
        while (first.health.isRunning() && rival.isAlive()) {
            for (String name : List.of("lock", "lock.guard", "operator/socket")) {
                Files.deleteIfExists(directory.resolve(name));
            }
            LockSupport.parkNanos(5_000_000);
        }
        boolean rivalAcknowledged = new String(rival.getInputStream().readAllBytes(), UTF_8).contains("acknowledged");
        enough.set(true);
        writer.join();

        Set<Integer> keys = keysAfterRestart();
        assertThat(keys.containsAll(acknowledged)).isTrue();
        assertThat(!rivalAcknowledged
                        || keys.containsAll(IntStream.range(-100, 0).boxed().toList()))
                .isTrue();
        store.close();
        assertThat(Verification.of(Store.environmentOf(directory, store.settings()), bytes -> {})
                        .tables())
                .isOne();
    }

    @Test
    void anOwnerWithoutItsMarkAcknowledgesNothingUntilItHasRecovered() throws Exception {
        Engine first = store.engine();
        delete("owner.*");
        assertThatThrownBy(() -> table.put(1, 1)).hasMessageContaining("no longer owns");
        putOnceItWorks(2);
        assertThat(store.engine()).isNotSameAs(first);
        assertThat(keysAfterRestart()).containsExactly(0, 2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"deleted", "emptied", "replaced"})
    void aLostLogIsNoticedByTheNextCommitAndWhatItHeldIsSaved(String fate) throws Exception {
        Session session = store.connect();
        prepared(session, "x", () -> numbers(session).put(-1, -1));
        Path log = directory.resolve("binlog.000001");
        switch (fate) {
            case "deleted" -> Files.delete(log);
            case "emptied" -> Files.write(log, new byte[0]);
            default -> Files.move(Files.copy(log, root.resolve("copy")), log, StandardCopyOption.REPLACE_EXISTING);
        }
        assertThatThrownBy(() -> table.put(1, 1))
                .hasMessageContaining("binlog.000001 was deleted, replaced or cut short");
        putOnceItWorks(2);
        assertThat(keysAfterRestart()).containsExactly(0, 2);
        assertThat(recovered(store.connect())).containsExactly("x");
    }

    @ParameterizedTest
    @ValueSource(strings = {"binlog.*", "checkpoint", "binlog.*|checkpoint"})
    void aQuietStoreNoticesALostFileAndSaysSo(String names) throws Exception {
        try (CapturedLog log = new CapturedLog()) {
            delete(names);
            Threads.until(
                    "the store to reopen", () -> !log.containing("has reopened").isEmpty());
            assertThat(log.containing("was deleted")).isNotEmpty();
        }
        assertThat(keysAfterRestart()).containsExactly(0);
    }

    @Test
    void aLogThatIsLostJustBeforeTheStoreClosesLosesNothing() throws Exception {
        delete("binlog.*");
        assertThat(keysAfterRestart()).containsExactly(0);
    }

    @Test
    void aLostTableFileStopsTheStoreUntilItIsBack() throws Exception {
        store.engine().housekeeping.checkpoint();
        Path file = filesIn(directory, "tables.*").get(0);
        Files.move(file, root.resolve("aside"));
        Threads.until("the store to stay stopped", () -> store.failure().contains("keeps trying"));
        assertThat(store.failure()).contains(file.toString());
        Files.move(root.resolve("aside"), file);
        putOnceItWorks(1);
        assertThat(keysAfterRestart()).containsExactly(0, 1);
    }

    @Test
    void aStoreWhoseDirectoryIsMovedAwayNeitherStartsAfreshNorGoesBackInTime() throws Exception {
        copy(directory, root.resolve("older"));
        table.put(1, 1);
        Files.move(directory, root.resolve("moved"));
        assertThatThrownBy(() -> table.put(2, 2)).hasMessageContaining("no longer owns");
        Threads.until("the store to stay stopped", () -> store.failure().contains("keeps trying"));
        assertThat(directory).doesNotExist();

        Files.move(root.resolve("older"), directory);
        Threads.until("the copy to be refused", () -> store.failure().contains("but the store had reached"));

        Files.move(directory, root.resolve("older"));
        Files.move(root.resolve("moved"), directory);
        putOnceItWorks(3);
        assertThat(keysAfterRestart()).containsExactly(0, 1, 3);
    }
}
