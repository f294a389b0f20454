package io.xastore.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Result;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.internal.cluster.membership.MemberFile;
import io.xastore.internal.cluster.protocol.ClusterFolder;
import io.xastore.internal.cluster.protocol.LogEntry;
import io.xastore.internal.cluster.ratis.LogRecovery;
import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.embedded.EmbeddedStore;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.Store;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.ratis.protocol.RaftGroupId;

/** Members in this JVM, on loopback, each in a folder of its own. */
public final class TestCluster implements AutoCloseable {
    private static final AtomicInteger NEXT_PORT =
            new AtomicInteger(20_000 + 100 * (int) (ProcessHandle.current().pid() % 100));

    private final Path root;
    private final List<String> listed = new ArrayList<>();
    private final Map<String, Integer> ports = new HashMap<>();
    private final Map<String, String> settings = new HashMap<>(Map.of("clusterTimeoutMillis", "30s"));
    private final Map<String, XaStore> running = new LinkedHashMap<>();
    private final Map<String, StoreClock> clocks = new HashMap<>();
    private final Map<String, Store> clocked = new HashMap<>();

    TestCluster(Path root, String... members) {
        this.root = root;
        list(members);
    }

    /** Below the range of outgoing connections, which could take the port while its member is down. */
    public static int freePort() {
        while (true) {
            try (ServerSocket socket =
                    new ServerSocket(NEXT_PORT.incrementAndGet(), 1, InetAddress.getLoopbackAddress())) {
                return socket.getLocalPort();
            } catch (IOException e) {
                // Taken.
            }
        }
    }

    /** Adds to the clusterPeers of the members that start from now on. */
    TestCluster list(String... members) {
        for (String member : members) {
            listed.add(addressOf(member).toString());
        }
        return this;
    }

    /** A name that begins with "r" is a replica's. */
    PeerAddress addressOf(String member) {
        return new PeerAddress(member, "127.0.0.1:" + portOf(member), member.startsWith("r"));
    }

    int portOf(String member) {
        return ports.computeIfAbsent(member, unused -> freePort());
    }

    TestCluster with(String setting, String value) {
        settings.put(setting, value);
        return this;
    }

    Path directoryOf(String member) {
        return root.resolve(member);
    }

    Map<String, String> settingsOf(String member) {
        Map<String, String> own = new HashMap<>(settings);
        own.put("clusterMember", member);
        own.put("clusterPeers", String.join(",", listed));
        return own;
    }

    TestCluster start(String... members) {
        for (String member : members) {
            running.put(member, open(member));
        }
        return this;
    }

    private XaStore open(String member) {
        if (!clocks.containsKey(member)) {
            return XaStore.open(directoryOf(member), settingsOf(member));
        }
        clocked.put(member, Store.open(directoryOf(member), Settings.parse(settingsOf(member)), clocks.get(member)));
        return new EmbeddedStore(clocked.get(member));
    }

    /** Gives a member a clock of its own, from its next start. */
    TestCluster withClock(String member, StoreClock clock) {
        clocks.put(member, clock);
        return this;
    }

    /** Returns the engine of a member that has a clock of its own. */
    Engine engine(String member) {
        return clocked.get(member).engine();
    }

    RaftGroupId groupOf(String member) throws IOException {
        return RaftGroupId.valueOf(
                MemberFile.readIfAny(new LocalDisk(directoryOf(member).resolve("cluster")))
                        .clusterId());
    }

    /** Fills a directory as a member does that has seen its cluster, and has yet to ask to join. */
    TestCluster prepareToJoin(String member, RaftGroupId group, long entriesToVote) throws IOException {
        ClusterFolder folder = new ClusterFolder(LocalDisk.createDirectory(directoryOf(member)), member);
        folder.seedEmpty(group.getUuid(), Clock.systemUTC());
        PeerAddress self = addressOf(member);
        new MemberFile(group.getUuid(), self, self.replica() ? List.of(self) : List.of(), false, entriesToVote)
                .write(folder.disk());
        return this;
    }

    /** Returns once each running member answers. */
    TestCluster ready() {
        running.keySet()
                .forEach(member ->
                        Threads.until(member + " to answer", () -> succeeds(() -> rows(member, "SHOW TABLES"))));
        return this;
    }

    /** Returns once each running member answers, and has format 2. */
    TestCluster upgraded() {
        ready().running
                .keySet()
                .forEach(member -> Threads.until(
                        member + " to be upgraded",
                        () -> shown(member, member, "History").contains(":")));
        return this;
    }

    /** Returns a column of one member's row in SHOW CLUSTER on another, or nothing while there is none. */
    String shown(String on, String member, String column) {
        try (Session session = connect(on)) {
            Result result = session.execute("SHOW CLUSTER");
            return result.rows().stream()
                    .filter(row -> row.get(0).equals(member))
                    .map(row -> row.get(result.columns().indexOf(column)).toString())
                    .findFirst()
                    .orElse("");
        } catch (StoreException reopening) {
            return "";
        }
    }

    void awaitState(String on, String member, String state) {
        Threads.until(
                on + " to see " + member + " as " + state,
                () -> shown(on, member, "State").equals(state));
    }

    /** Writes a row of table t, and tries again if an election gets in the way. */
    void put(String member, int key, int value) {
        Threads.until(
                member + " to write",
                () -> succeeds(() -> {
                    try (Session session = connect(member)) {
                        table(session, "t").put(key, value);
                    }
                }));
    }

    /** Replaces one path under the cluster's folder by a copy of another. */
    void copy(String from, String to) throws IOException {
        Trees.delete(root.resolve(to));
        for (Path path : Trees.walk(root.resolve(from))) {
            Files.copy(path, root.resolve(to).resolve(root.resolve(from).relativize(path)));
        }
    }

    /** Returns our entries in a copy of a member's Raft log. */
    List<LogEntry> entriesOf(String member) throws IOException {
        copy(member + "/cluster/raft", "raft");
        List<LogEntry> entries = new ArrayList<>();
        LogRecovery.run(root.resolve("raft"), null).readAfter(-1, entry -> {
            if (entry.hasStateMachineLogEntry()) {
                entries.add(LogEntry.decode(
                        entry.getStateMachineLogEntry().getLogData().asReadOnlyByteBuffer()));
            }
        });
        return entries;
    }

    /** Does what {@code xastore found} does. */
    void found(String member) {
        Store.openAsGuest(directoryOf(member), Settings.parse(Map.of()), new RatisClusterProvider().ofFounder())
                .close();
    }

    void stop(String... members) {
        Stream.of(members).map(running::remove).forEach(XaStore::close);
    }

    XaStore store(String member) {
        return running.get(member);
    }

    Session connect(String member) {
        return store(member).connect();
    }

    List<List<Object>> rows(String member, String statement) {
        try (Session session = connect(member)) {
            return session.execute(statement).rows();
        }
    }

    /** Drops a member, and tries again if an election gets in the way. */
    void drop(String member, String through) {
        Threads.until(
                member + " to be dropped",
                () -> succeeds(() -> {
                    rows(through, "SHOW TABLES");
                    if (roles(through).containsKey(member)) {
                        rows(through, "DROP CLUSTER MEMBER " + member);
                    }
                }));
    }

    /** Returns false if work fails for want of a leader. */
    static boolean succeeds(Runnable work) {
        try {
            work.run();
            return true;
        } catch (StoreException e) {
            assertThat(e.outcomeUnknown() || e.sqlState().equals("08S01"))
                    .as(e.getMessage())
                    .isTrue();
            return false;
        }
    }

    /** Returns each member's role, as one of them sees it. */
    Map<String, String> roles(String member) {
        return rows(member, "SHOW CLUSTER").stream()
                .collect(Collectors.toMap(row -> (String) row.get(0), row -> (String) row.get(2)));
    }

    List<String> withRole(String role) {
        Map<String, String> roles = roles(running.keySet().iterator().next());
        return roles.keySet().stream()
                .filter(member -> roles.get(member).equals(role))
                .sorted()
                .toList();
    }

    /** Checks that the running members have the same rows in a table, and the same last GTID. */
    void assertAgree(String table) {
        assertThat(running.keySet().stream()
                        .map(member -> List.of(
                                rows(member, "SELECT * FROM " + table),
                                rows(member, "SHOW STATUS").get(0)))
                        .distinct())
                .hasSize(1);
    }

    static Table<Integer, Integer> table(Session session, String name) {
        return session.table(name, Codec.INT, Codec.INT);
    }

    @Override
    public void close() {
        stop(running.keySet().toArray(new String[0]));
    }
}
