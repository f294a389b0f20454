package io.xastore.internal.rocksdb;

import static io.xastore.testing.Branches.prepared;
import static io.xastore.testing.Failures.assertFails;
import static java.util.stream.IntStream.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.XaStore;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import javax.transaction.xa.XAResource;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RocksDbPostponingTest {
    @TempDir
    Path directory;

    private static void assertPostponed(ThrowingCallable call) {
        assertThatThrownBy(call).isInstanceOf(PostponedException.class);
    }

    private static void checkpoint(Rig rig) throws IOException {
        rig.write(1, range(0, 10_000), row -> Rig.noise(1000));
        rig.flush();
    }

    @Test
    void rowsWithoutRoomArePostponedAndCanBeWrittenAgain() throws IOException {
        AtomicLong free = new AtomicLong();
        Room room = new Room(free::get);
        assertPostponed(() -> new Rig(directory, room, Duration.ZERO));
        Rig.fill(directory);
        try (Rig rig = new Rig(directory, room, Duration.ZERO)) {
            assertPostponed(() -> rig.engine.drop(1));
            assertPostponed(rig::flush);
            free.set(5 << 20);
            assertPostponed(() -> checkpoint(rig));
            assertThat(rig.count(1)).isBetween(100, 5000);
            free.set(50 << 20);
            checkpoint(rig);
        }
        try (Rig rig = new Rig(directory)) {
            assertThat(rig.count(1)).isEqualTo(10_000);
        }
    }

    static final class FillsTheDisk {
        public static void main(String[] arguments) throws Exception {
            Path disk = Path.of(arguments[0]);
            fillAndFree(disk.resolve("foreseen"), Room.in(disk));
            fillAndFree(disk.resolve("unforeseen"), new Room(() -> Long.MAX_VALUE));
            for (int free = 0; free <= 16 << 10; free += 4 << 10) {
                openWhenFull(disk.resolve("unforeseen" + free), free);
            }
            openStoreWhenFull(disk.resolve("store"));
        }

        private static Path fillUp(Path store, int free) throws IOException {
            return Files.write(
                    store.resolveSibling("filler"),
                    new byte[(int) store.toFile().getUsableSpace() - free]);
        }

        private static void openWhenFull(Path store, int free) throws IOException {
            Rig.fill(store);
            Path filler = fillUp(store, free);
            try (Rig rig = new Rig(store, new Room(() -> Long.MAX_VALUE), Duration.ZERO);
                    StorageEngine.Reader before = rig.engine.snapshot()) {
                assertThat(rig.engine.isUntidy()).isFalse();
                assertPostponed(rig::flush);
                assertThat(rig.count(1)).isEqualTo(100);
                Files.delete(filler);
                Threads.until("a drop", () -> catchThrowable(() -> rig.engine.drop(1)) == null);
                assertThat(rig.count(1)).isZero();
                assertThat(before.get(1, Rig.key(1)).value()).hasSize(100);
            }
        }

        private static void openStoreWhenFull(Path directory) throws Exception {
            try (XaStore store = XaStore.open(directory, Map.of("defaultEngine", "ROCKSDB"))) {
                Session session = store.connect();
                session.table("t", Codec.INT, Codec.INT).put(1, 1);
                prepared(
                        session,
                        "x",
                        () -> session.table("t", Codec.INT, Codec.INT).put(2, 2));
            }
            Path filler = fillUp(directory, 0);
            try (XaStore store = XaStore.open(directory)) {
                Session session = store.connect();
                var table = session.table("t", Codec.INT, Codec.INT);
                assertThat(table.get(1)).contains(1);
                assertThat(session.xaResource().recover(XAResource.TMSTARTRSCAN))
                        .hasSize(1);
                assertFails(1053, () -> table.put(3, 3));
                Files.delete(filler);
                Threads.until("a write", () -> catchThrowable(() -> table.put(3, 3)) == null);
                session.execute("BACKUP TO ?", directory.resolveSibling("backup"));
                assertThat(table.get(3)).contains(3);
            }
        }

        private static void fillAndFree(Path store, Room room) throws IOException {
            Rig.fill(store);
            try (Rig rig = new Rig(store, room, Duration.ZERO)) {
                int size = (int) store.toFile().getUsableSpace() - (3 << 20);
                Path filler = Files.write(store.resolve("filler"), new byte[size]);
                assertPostponed(() -> checkpoint(rig));
                assertPostponed(() -> checkpoint(rig));
                assertThat(rig.count(1)).isGreaterThanOrEqualTo(100);
                Files.delete(filler);
                Threads.until("a checkpoint", () -> catchThrowable(() -> checkpoint(rig)) == null);
            }
            try (Rig rig = new Rig(store)) {
                assertThat(rig.count(1)).isEqualTo(10_000);
            }
        }
    }

    @Test
    void aDiskThatIsReallyFullOnlyPostpones() throws Exception {
        String mount = "mount -t tmpfs -o size=128m tmpfs \"$0\" && exec \"$@\"";
        ProcessBuilder child = Child.of(FillsTheDisk.class, directory);
        Child.run(Child.under(child, "/usr/bin/unshare", "-rm", "sh", "-c", mount, directory.toString()));
    }

    private List<String> foldersOfLinks() throws IOException {
        return Rig.diskAt(directory).list().stream()
                .filter(name -> name.startsWith("rocksdb.copy."))
                .toList();
    }

    /** Makes a deletion fail on any platform and for any user. */
    private Path obstruct(String folder) throws IOException {
        return Files.createDirectories(directory.resolve(folder).resolve("in/the way"));
    }

    @Test
    void linksThatCannotBeDeletedAreNotAddedToAndGoLater(@TempDir Path target) throws IOException {
        Rig.fill(directory);
        try (Rig rig = new Rig(directory)) {
            StorageEngine.Copy first = rig.engine.beginCopy();
            rig.engine.reclaim();
            Path obstacle = obstruct(foldersOfLinks().get(0));
            assertPostponed(first::close);
            assertPostponed(rig.engine::reclaim);
            try (StorageEngine.Copy second = rig.engine.beginCopy()) {
                assertThat(foldersOfLinks()).hasSize(1);
                second.writeTo(Rig.diskAt(target));
            }
            Files.delete(obstacle);
            rig.engine.reclaim();
            assertThat(foldersOfLinks()).isEmpty();
        }
    }

    @Test
    void leftoversThatCannotBeDeletedDoNotPreventOpening() throws IOException {
        Rig.fill(directory);
        Path obstacle = obstruct("rocksdb.copy." + UUID.randomUUID() + ".tmp");
        new Rig(directory).close();
        assertPostponed(() -> new RocksDbProvider().deleteFiles(Rig.diskAt(directory)));
        Files.delete(obstacle);
        new RocksDbProvider().deleteFiles(Rig.diskAt(directory));
        assertThat(Rig.diskAt(directory).list()).containsExactly("state");
    }
}
