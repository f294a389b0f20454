package io.xastore.isolation;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.cluster.TestCluster;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The members of a cluster, each a {@link Teller} in a process of its own. */
final class Tellers {
    private static final List<String> NAMES =
            List.of("member-one", "member-two", "member-three", "member-four", "member-five");
    private static final Pattern ROW =
            Pattern.compile("\\[(member-\\w+), [^,]+, \\w+, [-0-9]+, \\w+, (\\w+), ([0-9]*), ([^,]*),");

    /** What SHOW CLUSTER says of a member. */
    record Row(String state, int format, String history) {
        boolean isInFormatTwo() {
            return state.equals("UP") && format == 2 && history.matches("[0-9]+:[0-9a-f]{16}");
        }
    }

    final List<String> members;
    final Testimony testimony = new Testimony();
    final Switchboard switchboard;

    private final String engine;
    private final Path root;
    private final Map<String, Integer> ports = new HashMap<>();
    private final List<String> peers = new ArrayList<>();
    private final Map<String, TellerProcess> running = new HashMap<>();
    private int starts;

    Tellers(Path root, int size, String engine) throws IOException {
        assertThat(size).as("the number of members").isBetween(3, NAMES.size());
        this.root = root;
        this.engine = engine;
        this.members = NAMES.subList(0, size);
        this.switchboard = new Switchboard(members);
        for (String member : members) {
            ports.put(member, TestCluster.freePort());
            peers.add(member + "=127.0.0.1:" + switchboard.forward(member, ports.get(member)));
        }
    }

    List<String> othersThan(String member) {
        return members.stream().filter(other -> !other.equals(member)).toList();
    }

    Path directoryOf(String member) {
        return root.resolve(member);
    }

    TellerProcess of(String member) {
        return running.get(member);
    }

    String peers() {
        return String.join(",", peers);
    }

    List<String> settingsOf(String member) {
        return List.of(
                "clusterMember:" + member,
                "clusterPeers:" + peers(),
                "clusterListenAddress:127.0.0.1:" + ports.get(member),
                "clusterTimeoutMillis:1500",
                "lockWaitTimeoutMillis:50",
                "defaultEngine:" + engine,
                // Small, so that checkpoints, snapshots and seeds fall among the faults.
                "logRetentionSize:32KB",
                "writeBufferSize:64KB");
    }

    void start(String member) throws IOException {
        start(member, Release.CURRENT);
    }

    void start(String member, Release release) throws IOException {
        List<Object> arguments = new ArrayList<>(List.of(directoryOf(member), 1_000_000 * starts++));
        arguments.addAll(settingsOf(member));
        running.put(member, new TellerProcess(testimony, release, arguments.toArray()));
    }

    /** Kills a member, and starts it as a new one: with an empty directory, and listed last. */
    void startAnew(String member) throws Exception {
        of(member).kill();
        Files.move(directoryOf(member), root.resolve("dropped-" + starts));
        peers.sort(Comparator.comparing(peer -> peer.startsWith(member)));
        start(member);
    }

    String nextToDeliver(List<String> among) {
        among.forEach(member -> running.get(member).delivered.set(0));
        Predicate<String> hasDelivered = member -> running.get(member).delivered.get() > 0;
        Threads.until("one of " + among + " to deliver", () -> among.stream().anyMatch(hasDelivered));
        return among.stream().filter(hasDelivered).findFirst().orElseThrow();
    }

    String withRole(String role) {
        Pattern member = Pattern.compile("(member-\\w+), [0-9.:]+, " + role);
        return member.matcher(of(members.get(0)).askUntil("SHOW CLUSTER", member))
                .results()
                .findFirst()
                .orElseThrow()
                .group(1);
    }

    /** Returns a member's view of the cluster, once that is as wanted. */
    Map<String, Row> awaitView(String witness, String what, Predicate<Map<String, Row>> wanted) {
        Map<String, Row> view = new TreeMap<>();
        try {
            Threads.until(witness + " to see " + what, () -> {
                view.clear();
                ROW.matcher(of(witness).ask("SHOW CLUSTER"))
                        .results()
                        .forEach(row -> view.put(
                                row.group(1), new Row(row.group(2), Integer.parseInt(row.group(3)), row.group(4))));
                return view.keySet().containsAll(members) && wanted.test(view);
            });
        } catch (AssertionError e) {
            throw new AssertionError(witness + " sees " + view, e);
        }
        return view;
    }

    void awaitProgress() {
        awaitProgressOf(members);
    }

    void awaitProgressOf(List<String> working) {
        Map<String, Integer> goals = new HashMap<>();
        working.forEach(name -> goals.put(name, of(name).acknowledged.get() + 5));
        goals.forEach((name, goal) -> Threads.until(name + " to commit", () -> {
            TellerProcess member = running.get(name);
            assertThat(testimony.complaints()).isEmpty();
            assertThat(member.hasEnded()).as(name + " has ended").isFalse();
            return member.acknowledged.get() >= goal;
        }));
    }

    List<String> askAll(String order) {
        return running.values().stream()
                .map(member -> member.askUntil(order, Pattern.compile("^\\[")))
                .toList();
    }

    /** Ends the transfers, and checks all that was said against what the members hold. */
    void audit() {
        askAll("stop");
        Map<Integer, List<Integer>> accounts = agreedAccounts();
        testimony.checkDeliveries(accounts);
        askAll("unsubscribe");
        testimony.check(accounts);
        assertThat(askAll("XA RECOVER")).containsOnly("[]");
        assertThat(askAll("SHOW CREATE TABLE accounts"))
                .allSatisfy(table -> assertThat(table).containsIgnoringCase(engine));
        assertThat(askAll("SHOW STATUS").stream()
                        .map(status -> status.split("]", 2)[0])
                        .distinct())
                .as("the last GTIDs")
                .hasSize(1);
        awaitView(
                members.get(0),
                "one history",
                view -> Set.copyOf(view.values()).size() == 1
                        && view.get(members.get(0)).isInFormatTwo());
        System.out.println(testimony);
    }

    private Map<Integer, List<Integer>> agreedAccounts() {
        List<String> tables = askAll("SELECT * FROM accounts");
        assertThat(tables).containsOnly(tables.get(0));
        return Pattern.compile("\\[([0-9]+), ([-0-9,]+)]")
                .matcher(tables.get(0))
                .results()
                .collect(Collectors.toMap(row -> Integer.valueOf(row.group(1)), row -> Client.parse(row.group(2))));
    }

    void close() throws Exception {
        for (TellerProcess member : running.values()) {
            member.kill();
        }
        switchboard.close();
    }
}
