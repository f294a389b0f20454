package io.xastore.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.XaStore;
import io.xastore.internal.recovery.StoreFiles;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The commands on a member of a cluster. */
@Timeout(120)
class MemberCommandsTest {
    @TempDir
    Path root;

    private static XaStore start(Path directory, int port) {
        XaStore store = XaStore.open(
                directory,
                Map.of("clusterMember", "a", "clusterPeers", "a=127.0.0.1:" + port, "clusterTimeoutMillis", "30s"));
        while (!historyOf(store).contains(":")) {
            LockSupport.parkNanos(1_000_000);
        }
        return store;
    }

    private static String historyOf(XaStore store) {
        try (Session session = store.connect()) {
            return session.execute("SHOW CLUSTER").rows().get(0).get(7).toString();
        }
    }

    private static int freePort() throws IOException {
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return free.getLocalPort();
        }
    }

    @Test
    void aMemberStartsWhileAShellPolls() throws Exception {
        Path member = root.resolve("a");
        Run.of("shell", member, "--create", "-e", "SHOW TABLES").succeeded();
        AtomicBoolean enough = new AtomicBoolean();
        CompletableFuture<Void> polling = CompletableFuture.runAsync(() -> {
            while (!enough.get()) {
                Run.of("shell", member, "-e", "SHOW STATUS");
            }
        });
        try {
            int port = freePort();
            for (int start = 0; start < 3; start++) {
                try (XaStore store = start(member, port)) {
                    assertThat(store.connect().execute("SHOW TABLES").rows()).isEmpty();
                }
            }
        } finally {
            enough.set(true);
            polling.join();
        }
    }

    @Test
    void aFoundingThatWasCutShortMustBeRunAgain() throws Exception {
        Path store = root.resolve("a");
        Run.of("shell", store, "--create", "-e", "CREATE TABLE t (k INT PRIMARY KEY)")
                .succeeded();
        Run.of("backup", store, root.resolve("copy")).succeeded();
        Files.createDirectories(store.resolve("cluster/copies"));
        Files.move(root.resolve("copy"), store.resolve(StoreFiles.FOUNDERS_SEED));
        assertThat(Run.of("shell", store, "-e", "SHOW TABLES").err()).contains("Run it again");
        for (File file : store.toFile().listFiles(File::isFile)) {
            Files.delete(file.toPath());
        }
        Run.of("found", store).succeeded();
        assertThat(Run.query(store, "SHOW TABLES")).contains("\"t\"");
    }

    @Test
    void aStoppedMemberIsComparedBackedUpAndRestoredAsANewCluster() throws Exception {
        int port = freePort();
        Path member = root.resolve("a");
        String history;
        try (XaStore store = start(member, port)) {
            Session session = store.connect();
            session.table("t", Codec.INT, Codec.INT).put(1, 1);
            history = historyOf(store);
            assertThat(Run.of("status", member).succeeded()).contains("LEADER", "UP", history);
            assertThat(Run.of("found", member).err()).contains("1015");
        }
        assertThat(Run.of("verify", member).succeeded())
                .contains("History: " + history + ".")
                .containsPattern("log: term 1, entry [1-9]");
        assertThat(Run.of("shell", member, "-e", "DELETE FROM t").err()).contains("member of a cluster");
        Run.of("backup", member, root.resolve("backup")).succeeded();
        assertThat(Run.of("verify", root.resolve("backup")).succeeded()).contains("History: " + history + ".");

        try (XaStore store = start(member, port)) {
            Session session = store.connect();
            Stream.of("XA START 'later'", "INSERT t VALUES (2, 2)", "XA END 'later'", "XA PREPARE 'later'")
                    .forEach(session::execute);
            history = historyOf(store);
        }
        Path restored = root.resolve("restored");
        Run.of("restore", root.resolve("backup"), restored, "--logs", member).succeeded();
        assertThat(Run.of("verify", restored).succeeded()).contains("History: " + history + ".");
        assertThat(Run.of("found", restored).succeeded()).contains("Branches in doubt: 1.", "founds a new cluster");
        try (XaStore store = start(restored, port)) {
            assertThat(store.connect().execute("SHOW TRANSACTIONS").rows().get(0))
                    .last()
                    .isEqualTo("a");
            assertThat(store.connect().table("t", Codec.INT, Codec.INT).get(1)).contains(1);
        }
    }
}
