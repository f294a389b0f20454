package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCluster.table;
import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.internal.recovery.StoreFiles;
import io.xastore.testing.Jvm;
import io.xastore.testing.Threads;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.apache.ratis.util.ExitUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a member must not do to its application server. It runs in a JVM of its own, where Ratis has yet to be loaded. */
class GoodNeighbourTest {
    @Test
    void aMemberNeitherExitsTheJvmNorLeavesThreadsBehind(@TempDir Path root) throws Exception {
        assertThat(Jvm.run(
                        List.of("-Djava.util.logging.config.file=src/test/resources/logging.properties"),
                        GoodNeighbourTest.class,
                        root))
                .contains("still here");
    }

    public static void main(String[] arguments) throws Exception {
        Thread.UncaughtExceptionHandler handler = (thread, failure) -> failure.printStackTrace();
        Thread.setDefaultUncaughtExceptionHandler(handler);
        Set<Thread> before = Thread.getAllStackTraces().keySet();
        try (TestCluster cluster = new TestCluster(Path.of(arguments[0]), "a", "b")) {
            try (ServerSocket unused = new ServerSocket(cluster.portOf("a"), 1, InetAddress.getLoopbackAddress())) {
                assertFails(9009, () -> cluster.start("a"), "cannot listen on 127.0.0.1:");
                assertThat(cluster.directoryOf("a").resolve(StoreFiles.MEMBER_FILE))
                        .doesNotExist();
            }
            assertThatThrownBy(() -> ExitUtils.terminate(1, "as Ratis does", null))
                    .isInstanceOf(ExitUtils.ExitException.class);
            Thread.currentThread().interrupt();
            cluster.start("a", "b");
            assertThat(Thread.interrupted()).isTrue();
            table(cluster.ready().connect("a"), "t").put(1, 1);
            table(cluster.connect("b"), "t").put(2, 2);
            assertThat(ManagementFactory.getPlatformMBeanServer().getDomains()).doesNotContain("ratis");
        }
        assertThat(Thread.getDefaultUncaughtExceptionHandler()).isSameAs(handler);
        try {
            Threads.until("the threads to end", () -> newThreads(before).isEmpty());
        } finally {
            System.out.println(newThreads(before));
        }
        System.out.println("still here");
    }

    /** The JDK's own pools hold nothing of ours once they are idle. */
    private static List<String> newThreads(Set<Thread> before) {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> !before.contains(thread))
                .map(Thread::getName)
                .filter(name -> !name.matches("ForkJoinPool.commonPool.*|process reaper"))
                .toList();
    }
}
