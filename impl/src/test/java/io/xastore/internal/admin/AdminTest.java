package io.xastore.internal.admin;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import io.xastore.Session;
import io.xastore.XaStore;
import io.xastore.internal.disk.Permissions;
import java.lang.management.ManagementFactory;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AdminTest {
    @TempDir
    Path directory;

    @Test
    void aStoreHasAnMxBeanWhileItIsOpen() throws Exception {
        MBeanServer server = ManagementFactory.getPlatformMBeanServer();
        ObjectName name = new ObjectName("io.xastore:type=Store,directory="
                + ObjectName.quote(directory.toRealPath().toString()));
        try (XaStore store = XaStore.open(directory)) {
            Session session = store.connect();
            numbers(session).put(1, 1);
            io.xastore.testing.Branches.prepared(
                    session, "x", () -> numbers(session).put(2, 2));
            assertThat(server.getAttribute(name, "Commits")).isEqualTo(1L);
            assertThat(server.getAttribute(name, "Flushes")).isEqualTo(3L);
            assertThat(server.getAttribute(name, "BranchesInDoubt")).isEqualTo(1L);
            assertThat(server.getAttribute(name, "Failed")).isEqualTo(false);
        }
        assertThat(server.isRegistered(name)).isFalse();
    }

    @Test
    void theSocketOfADeepDirectoryIsForItsOwnerAndEndsWorkAtADisconnect() throws Exception {
        Path deep = directory.resolve("deep/".repeat(40));
        try (XaStore store = XaStore.open(deep, Map.of("maxValueSize", "1KB"))) {
            numbers(store.connect()).put(1, -1);
            if (Permissions.isPosix(deep)) {
                assertThat(Files.getPosixFilePermissions(deep.resolve("operator")))
                        .isEqualTo(PosixFilePermissions.fromString("rwx------"));
            }
            try (OperatorClient client = new OperatorClient(deep)) {
                assertFails(1153, () -> client.execute(" ".repeat(2 << 20)));
                client.execute("BEGIN");
                assertThat(client.execute("SELECT * FROM t FOR UPDATE").rows()).containsExactly(List.of(1L, -1L));
            }
            numbers(store.connect()).put(1, 2);
        }
        assertThat(deep.resolve("operator")).doesNotExist();
    }

    @Test
    void onWindowsTheSocketOfADeepDirectoryLiesElsewhereAndNeedsNoLink() throws Exception {
        try (FileSystem windows = Jimfs.newFileSystem(Configuration.windows())) {
            Path deep = windows.getPath("C:\\" + "deep\\".repeat(40));
            Path temporary = windows.getPath("C:\\Users\\someone\\AppData\\Local\\Temp");
            assertThat(SocketAddresses.folderOf(windows.getPath("C:\\store"), temporary.toString()))
                    .hasToString("C:\\store\\operator");
            assertThat(SocketAddresses.folderOf(deep, temporary.toString()))
                    .hasParentRaw(temporary)
                    .isNotEqualTo(SocketAddresses.folderOf(deep.getParent(), temporary.toString()));
            assertThat(SocketAddresses.folderOf(deep, temporary.toString()).toString())
                    .hasSizeLessThan(90);
        }
    }
}
