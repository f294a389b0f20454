package io.xastore.internal.rocksdb;

import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.XaStore;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.storage.StorageEngine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The names are made in child JVMs, since the test's own locale may not be able to spell them. */
@EnabledOnOs(OS.LINUX)
class RocksDbPathsTest {
    private static final String EMOJI = Character.toString(0x1F600);

    @TempDir
    Path directory;

    private void runIn(String locale, Class<?> main) throws Exception {
        ProcessBuilder child = Child.of(main, directory);
        child.environment().put("LC_ALL", locale);
        Child.run(child);
    }

    static final class CreatesATable {
        public static void main(String[] arguments) {
            try (XaStore store = XaStore.open(Path.of(arguments[0], EMOJI))) {
                String create = "CREATE TABLE r (k INT PRIMARY KEY, v INT) ENGINE=ROCKSDB";
                assertFails(1286, () -> store.connect().execute(create), "emoji", "Choose a path");
                store.connect().execute("CHECKPOINT");
            }
        }
    }

    @Test
    void aTableInADirectoryWithAnEmojiIsRefusedAndTheStoreGoesOn() throws Exception {
        runIn("C.UTF-8", CreatesATable.class);
    }

    static final class Copies {
        public static void main(String[] arguments) throws IOException {
            Disk target = Rig.diskAt(Path.of(arguments[0], EMOJI));
            Path source = Path.of(arguments[0], "source");
            Rig.fill(source);
            assertFails(1286, () -> new RocksDbProvider().copy(Rig.diskAt(source), Rig.stateIn(source), target));
            try (Rig rig = new Rig(source);
                    StorageEngine.Copy copy = rig.engine.beginCopy()) {
                assertFails(1286, () -> copy.writeTo(target), "emoji");
            }
            assertThat(target.list()).isEmpty();
        }
    }

    @Test
    void aTargetWithAnEmojiIsRefusedBeforeAnythingIsCopied() throws Exception {
        runIn("C.UTF-8", Copies.class);
    }

    static final class UsesAnAccent {
        public static void main(String[] arguments) throws IOException {
            Path accented = Path.of(arguments[0], "caf" + Character.toString(0xE9));
            Rig.fill(accented);
            Files.createSymbolicLink(Path.of(arguments[0], "link"), accented);
        }
    }

    static final class FollowsTheLink {
        public static void main(String[] arguments) throws IOException {
            Disk disk = new LocalDisk(Path.of(arguments[0], "link").toRealPath());
            assertFails(1286, () -> new RocksDbProvider().checkUsable(disk), "not ASCII", "UTF-8 locale");
        }
    }

    @Test
    void anAccentWorksUnderUtf8AndIsRefusedUnderAnotherLocale() throws Exception {
        runIn("C.UTF-8", UsesAnAccent.class);
        runIn("C", FollowsTheLink.class);
    }
}
