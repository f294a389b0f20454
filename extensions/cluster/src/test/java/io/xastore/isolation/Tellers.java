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
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Three members of a cluster, each a {@link Teller} in a process of its own. */
final class Tellers {
    static final List<String> MEMBERS = List.of("member-one", "member-two", "member-three");

    final Testimony testimony = new Testimony();
    final Switchboard switchboard = new Switchboard(MEMBERS);

    private final Path root;
    private final Map<String, Integer> ports = new HashMap<>();
    private final List<String> peers = new ArrayList<>();
    private final Map<String, TellerProcess> running = new HashMap<>();
    private int starts;

    Tellers(Path root) throws IOException {
        this.root = root;
        for (String member : MEMBERS) {
            ports.put(member, TestCluster.freePort());
            peers.add(member + "=127.0.0.1:" + switchboard.forward(member, ports.get(member)));
        }
    }

    static List<String> othersThan(String member) {
        return MEMBERS.stream().filter(other -> !other.equals(member)).toList();
    }

    Path directoryOf(String member) {
        return root.resolve(member);
    }

    TellerProcess of(String member) {
        return running.get(member);
    }

    void start(String member) throws IOException {
        running.put(
                member,
                new TellerProcess(
                        testimony,
                        directoryOf(member),
                        1_000_000 * starts++,
                        "clusterMember:" + member,
                        "clusterPeers:" + String.join(",", peers),
                        "clusterListenAddress:127.0.0.1:" + ports.get(member),
                        "clusterTimeoutMillis:1500",
                        "lockWaitTimeoutMillis:50",
                        // Small, so that checkpoints, snapshots and seeds fall among the faults.
                        "logRetentionSize:32KB",
                        "writeBufferSize:64KB"));
    }

    /** Kills a member, and starts it as a new one: with an empty directory, and listed last. */
    void startAnew(String member) throws Exception {
        of(member).kill();
        Files.move(directoryOf(member), root.resolve("dropped-" + starts));
        peers.sort(Comparator.comparing(peer -> peer.startsWith(member)));
        start(member);
    }

    String nextToDeliver(List<String> members) {
        members.forEach(member -> running.get(member).delivered.set(0));
        Predicate<String> hasDelivered = member -> running.get(member).delivered.get() > 0;
        Threads.until(
                "one of " + members + " to deliver", () -> members.stream().anyMatch(hasDelivered));
        return members.stream().filter(hasDelivered).findFirst().orElseThrow();
    }

    String withRole(String role) {
        Pattern member = Pattern.compile("(member-\\w+), [0-9.:]+, " + role);
        return member.matcher(of(MEMBERS.get(0)).askUntil("SHOW CLUSTER", member))
                .results()
                .findFirst()
                .orElseThrow()
                .group(1);
    }

    void awaitProgressWithout(String victim) {
        Map<String, Integer> goals = new HashMap<>();
        running.forEach((name, member) -> goals.put(name, member.acknowledged.get() + 5));
        goals.remove(victim);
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

    Map<Integer, List<Integer>> agreedAccounts() {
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
