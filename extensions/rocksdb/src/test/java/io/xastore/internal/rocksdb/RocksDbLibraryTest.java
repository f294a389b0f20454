package io.xastore.internal.rocksdb;

import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.testing.Jvm;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

class RocksDbLibraryTest {
    @TempDir
    Path temporary;

    @TempDir
    Path store;

    private List<String> options() {
        return List.of("-Djava.io.tmpdir=" + temporary);
    }

    private static void announceAndWait() throws IOException {
        System.out.println("ready");
        System.in.read();
    }

    private static void awaitReady(Process child) throws IOException {
        assertThat(child.inputReader().lines().anyMatch("ready"::equals)).isTrue();
    }

    public static final class Uses {
        public static void main(String[] arguments) throws IOException {
            Rig.fill(Path.of(arguments[0]));
        }
    }

    static final class UsesAndWaits {
        public static void main(String[] arguments) throws IOException {
            Uses.main(arguments);
            announceAndWait();
        }
    }

    @Test
    @DisabledOnOs(value = OS.WINDOWS, disabledReason = "Windows deletes no loaded library")
    void aKillLeavesNothingInTheTemporaryDirectory() throws Exception {
        Process child = Jvm.start(options(), UsesAndWaits.class, store);
        try {
            awaitReady(child);
        } finally {
            child.destroyForcibly().waitFor();
        }
        assertThat(temporary).isEmptyDirectory();
    }

    static final class StallsWhileExtracting {
        public static void main(String[] arguments) throws IOException {
            try (LibraryFolder folder = LibraryFolder.createIn(Path.of(arguments[0]))) {
                Files.write(folder.path().resolve("librocksdbjni.so"), new byte[100]);
                announceAndWait();
            }
        }
    }

    @Test
    void aLoadDeletesWhatAKilledOneLeftButNotWhatALivingOneUses() throws Exception {
        Process child = Jvm.start(options(), StallsWhileExtracting.class, temporary);
        Path library;
        try {
            awaitReady(child);
            library = temporary.toFile().listFiles()[0].toPath().resolve("librocksdbjni.so");
            Jvm.run(options(), Uses.class, store);
            assertThat(library).exists();
        } finally {
            child.destroyForcibly().waitFor();
        }
        Jvm.run(options(), Uses.class, store);
        assertThat(library.getParent()).doesNotExist();
    }

    @Test
    void aLinkThatIsNamedLikeALeftoverIsNotFollowed() throws IOException {
        Child.assumePosix();
        Path precious = Files.createFile(store.resolve("precious"));
        Path link = Files.createSymbolicLink(temporary.resolve("xastore-librocksdb-1"), store);
        LibraryFolder.createIn(temporary).close();
        Files.delete(link);
        assertThat(store.toFile().listFiles()).containsExactly(precious.toFile());
    }

    static final class FailsAtFirst {
        public static void main(String[] arguments) throws IOException {
            String missing = System.getenv("ROCKSDB_SHAREDLIB_DIR");
            for (int tries = 0; tries < 3; tries++) {
                assertFails(1286, () -> Uses.main(arguments), missing);
            }
            Files.createDirectory(Path.of(missing));
            Uses.main(arguments);
        }
    }

    @Test
    void everyFailedLoadSaysItsCauseAndALaterOneCanSucceed() throws Exception {
        ProcessBuilder child = Child.of(FailsAtFirst.class, store);
        child.environment()
                .put("ROCKSDB_SHAREDLIB_DIR", temporary.resolve("missing").toString());
        Child.run(child);
    }

    static final class Redeploys {
        public static void main(String[] arguments) throws Exception {
            List<URL> path = new ArrayList<>();
            for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
                path.add(Path.of(entry).toUri().toURL());
            }
            Uses.main(arguments);
            try (var second = new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
                Method main = second.loadClass(Uses.class.getName()).getMethod("main", String[].class);
                main.invoke(null, (Object) arguments);
            }
        }
    }

    @Test
    void aSecondClassLoaderCanUseTheSameChosenDirectory() throws Exception {
        ProcessBuilder child = Child.of(Redeploys.class, store);
        child.environment().put("ROCKSDB_SHAREDLIB_DIR", temporary.toString());
        Child.run(child);
    }
}
