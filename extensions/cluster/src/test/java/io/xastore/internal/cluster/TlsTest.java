package io.xastore.internal.cluster;

import static io.xastore.internal.cluster.TestCertificate.authority;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.cluster.ratis.Network;
import io.xastore.internal.settings.Settings;
import io.xastore.testing.CapturedLog;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Members that meet each other with good and bad certificates. Each test has names of its own, since they share the log. */
@Execution(ExecutionMode.CONCURRENT)
class TlsTest {
    private final TestCertificate ca = authority("ca");

    @TempDir
    Path root;

    private static void start(TestCluster cluster, String member, Map<String, String> files) {
        files.forEach(cluster::with);
        cluster.start(member);
    }

    private static void awaitProblem(TestCluster cluster, String member, String seenBy, String words) {
        Threads.until(
                seenBy + " to say " + words,
                () -> cluster.shown(seenBy, member, "Problem").contains(words));
    }

    private static void awaitOnce(CapturedLog log, String start, String words) {
        Threads.until(start + " " + words, () -> log.containing(start).stream().anyMatch(line -> line.contains(words)));
        assertThat(log.containing(start))
                .filteredOn(line -> line.contains(words))
                .hasSize(1);
    }

    @Test
    void bothSidesNameAWrongAuthority() {
        TestCertificate other = authority("other");
        try (CapturedLog log = new CapturedLog();
                TestCluster cluster = new TestCluster(root, "a1", "b1")) {
            start(cluster, "a1", ca.issue("host").files(root, ca));
            start(
                    cluster.with("clusterTimeoutMillis", "100"),
                    "b1",
                    other.issue("host").files(root, ca, other));
            awaitProblem(cluster, "b1", "b1", "refuses this member's certificate");
            awaitOnce(log, "Member a1 cannot connect to", "not signed by an authority");
            awaitOnce(log, "Member a1 cannot accept", "clusterTlsTrust lacks its authority");
            awaitOnce(log, "Member b1 cannot connect to", "refuses this member's certificate");
            awaitOnce(log, "Member b1 cannot accept", "refuses this member's certificate");
        }
    }

    @Test
    void bothSidesNameAMemberWithoutTls() {
        try (CapturedLog log = new CapturedLog();
                TestCluster cluster = new TestCluster(root, "a2", "b2", "c2")) {
            cluster.with("clusterTimeoutMillis", "100").start("c2").with("clusterTimeoutMillis", "30s");
            start(cluster, "a2", ca.issue("host").files(root, ca));
            cluster.start("b2");
            Threads.until("a majority", () -> TestCluster.succeeds(() -> cluster.rows("a2", "SHOW TABLES")));
            awaitProblem(cluster, "c2", "a2", "it does not use TLS");
            awaitProblem(cluster, "c2", "c2", "it uses TLS, and this member does not");
            awaitOnce(log, "Member a2 cannot accept", "it does not use TLS");
            awaitOnce(log, "Member a2 cannot connect to", "it does not use TLS");
            awaitOnce(log, "Member c2 cannot accept", "it uses TLS");
            awaitOnce(
                    log,
                    "Member c2 cannot connect to " + cluster.addressOf("a2").address(),
                    "it uses TLS");
        }
    }

    @Test
    void aLeaderWhoseCertificateExpiresLosesTheLead() {
        try (CapturedLog log = new CapturedLog();
                TestCluster cluster = new TestCluster(root, "b3", "c3", "a3")) {
            start(cluster, "b3", ca.issue("host").files(root, ca));
            cluster.start("c3").ready();
            start(
                    cluster,
                    "a3",
                    ca.issue("brief")
                            .valid(Duration.ofDays(-1), Duration.ofSeconds(10))
                            .files(root, ca));
            ca.issue("host").files(root, ca).forEach(cluster::with);
            try {
                String leader = cluster.withRole("LEADER").stream().findFirst().orElse("a3");
                new Network(Settings.parse(cluster.settingsOf("b3")), root)
                        .ask(
                                Network.peerOf(cluster.addressOf(leader)),
                                PeerRequests.transfer(cluster.groupOf("b3"), leader, "a3"));
            } catch (IOException e) {
                // On a slow machine it has expired already.
            }
            awaitOnce(log, "member a3's", "expired at");
            Threads.until("another leader", () -> !cluster.roles("b3").get("a3").equals("LEADER"));
            assertThat(log.containing("Member b3 has refused")).hasSizeLessThan(2);
            cluster.stop("c3");
            cluster.start("c3");
            cluster.put("c3", 1, 1);
            awaitProblem(cluster, "a3", "c3", "its certificate has expired");
            awaitProblem(cluster, "c3", "a3", "has expired");
        }
    }

    @Test
    void rollingRestartsRenewTheAuthorityAndTieCertificatesToMembers() {
        TestCertificate next = authority("next");
        List<String> members = List.of("a4", "b4", "c4");
        try (TestCluster cluster = new TestCluster(root, "a4", "b4", "c4")) {
            members.forEach(member -> start(cluster, member, ca.issue("host").files(root, ca)));
            cluster.ready();
            List<Function<String, Map<String, String>>> rounds = List.of(
                    member -> ca.issue("host").files(root, ca, next),
                    member -> next.issue(member).files(root, ca, next),
                    member -> {
                        cluster.with("clusterTlsNamesMember", "true");
                        return next.issue(member).files(root, next);
                    });
            int written = 0;
            for (Function<String, Map<String, String>> round : rounds) {
                for (String member : members) {
                    cluster.stop(member);
                    start(cluster, member, round.apply(member));
                    for (String writer : members) {
                        cluster.put(writer, written++, 0);
                    }
                }
            }
            cluster.assertAgree("t");
            assertThat(cluster.rows("a4", "SELECT * FROM t")).hasSize(written);
        }
    }

    @Test
    void aMemberThatTiesCertificatesTooEarlyHarmsOnlyItself() {
        try (CapturedLog log = new CapturedLog();
                TestCluster cluster = new TestCluster(root, "a5", "b5", "c5")) {
            start(cluster, "a5", ca.issue("host").files(root, ca));
            cluster.start("b5", "c5").ready().stop("c5");
            start(
                    cluster.with("clusterTlsNamesMember", "true"),
                    "c5",
                    ca.issue("c5").files(root, ca));
            awaitProblem(cluster, "a5", "c5", "CN=a5");
            awaitOnce(log, "Member c5 has refused", "cannot act as member 'a5'");
            cluster.put("a5", 1, 1);
            cluster.put("b5", 2, 2);
            assertThat(cluster.roles("a5").get("c5")).isEqualTo("FOLLOWER");
        }
    }
}
