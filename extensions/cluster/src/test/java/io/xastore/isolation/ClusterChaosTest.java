package io.xastore.isolation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;

import io.xastore.internal.cluster.TestCluster;
import io.xastore.testing.Jvm;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Three processes make contending transfers, while members are killed and cut off. -Dxastore.faults makes it longer. */
class ClusterChaosTest {
    private static final List<String> MEMBERS = List.of("member-one", "member-two", "member-three");
    private static final int ROUNDS = Integer.getInteger("xastore.faults", 4);

    @TempDir
    Path root;

    private final Testimony testimony = new Testimony();
    private final Switchboard switchboard = new Switchboard(MEMBERS);
    private final Map<String, Integer> ports = new HashMap<>();
    private final StringJoiner peers = new StringJoiner(",");
    private final Map<String, Running> running = new HashMap<>();
    private int starts;

    private final class Running {
        final Process process;
        final AtomicInteger acknowledged = new AtomicInteger();
        final AtomicInteger delivered = new AtomicInteger();
        final AtomicInteger withoutMajority = new AtomicInteger();
        final BlockingQueue<String> answers = new LinkedBlockingQueue<>();
        final Threads.Running listener;

        Running(String member) throws IOException {
            process = Jvm.start(
                    List.of("-Djava.util.logging.config.file=src/test/resources/logging.properties"),
                    Teller.class,
                    root.resolve(member),
                    1_000_000 * starts++,
                    "clusterMember:" + member,
                    "clusterPeers:" + peers,
                    "clusterListenAddress:127.0.0.1:" + ports.get(member),
                    "clusterTimeoutMillis:1500",
                    "lockWaitTimeoutMillis:50",
                    // Small, so that checkpoints, snapshots and seeds fall among the faults.
                    "logRetentionSize:32KB",
                    "writeBufferSize:64KB");
            listener = Threads.start(() -> process.inputReader(UTF_8).lines().forEach(this::hear));
        }

        private void hear(String line) {
            acknowledged.addAndGet(line.startsWith("DONE") ? 1 : 0);
            delivered.addAndGet(line.startsWith("DELIVERED") ? 1 : 0);
            withoutMajority.addAndGet(line.matches("FAILED (1047|1180)") ? 1 : 0);
            if (line.startsWith("ANSWER ")) {
                answers.add(line.substring("ANSWER ".length()));
            } else {
                testimony.hear(line);
            }
        }

        String ask(String order) throws Exception {
            process.getOutputStream().write((order + "\n").getBytes(UTF_8));
            process.getOutputStream().flush();
            return Objects.requireNonNull(answers.poll(1, TimeUnit.MINUTES), order);
        }

        void kill() throws Exception {
            // Through the handle, which leaves what the process had said to be read.
            process.toHandle().destroyForcibly();
            process.waitFor();
            listener.join();
        }
    }

    @AfterEach
    void stop() throws IOException {
        running.values()
                .forEach(member -> member.process.destroyForcibly().onExit().join());
        switchboard.close();
    }

    @Test
    @Timeout(value = 1, unit = TimeUnit.DAYS) // Each of its waits has a limit of its own.
    void historiesStaySerializableAndNothingAcknowledgedIsLost() throws Exception {
        for (String member : MEMBERS) {
            ports.put(member, TestCluster.freePort());
            peers.add(member + "=127.0.0.1:" + switchboard.forward(member, ports.get(member)));
        }
        for (String member : MEMBERS) {
            running.put(member, new Running(member));
        }
        awaitProgressWithout("");
        for (int round = 0; round < ROUNDS; round++) {
            String victim = withRole(round % 4 < 2 ? "LEADER" : "FOLLOWER");
            if (round % 2 == 0) {
                running.get(victim).kill();
                awaitProgressWithout(victim);
                running.put(victim, new Running(victim));
            } else {
                AtomicInteger failures = running.get(victim).withoutMajority;
                int before = failures.get();
                switchboard.cutOff(victim);
                Threads.until(victim + " to fail", () -> failures.get() > before);
                awaitProgressWithout(victim);
                switchboard.mend();
            }
            awaitProgressWithout("");
        }
        cutOffTheMemberThatDelivers();
        askAll("stop");
        Map<Integer, List<Integer>> accounts = agreedAccounts();
        testimony.checkDeliveries(accounts);
        askAll("unsubscribe");
        testimony.check(accounts);
        assertThat(askAll("XA RECOVER")).containsOnly("[]");
        assertThat(askAll("SHOW STATUS").stream()
                        .map(status -> status.split("]", 2)[0])
                        .distinct())
                .as("the last GTIDs")
                .hasSize(1);
        System.out.println(testimony);
    }

    private void cutOffTheMemberThatDelivers() {
        String victim = nextToDeliver(MEMBERS);
        switchboard.cutOff(victim);
        nextToDeliver(MEMBERS.stream().filter(member -> !member.equals(victim)).toList());
        switchboard.mend();
        awaitProgressWithout("");
    }

    private String nextToDeliver(List<String> members) {
        members.forEach(member -> running.get(member).delivered.set(0));
        Predicate<String> hasDelivered = member -> running.get(member).delivered.get() > 0;
        Threads.until(
                "one of " + members + " to deliver", () -> members.stream().anyMatch(hasDelivered));
        return members.stream().filter(hasDelivered).findFirst().orElseThrow();
    }

    private String withRole(String role) throws Exception {
        while (true) {
            Matcher found = Pattern.compile("(member-\\w+), [0-9.:]+, " + role)
                    .matcher(running.get(MEMBERS.get(0)).ask("SHOW CLUSTER"));
            if (found.find()) {
                return found.group(1);
            }
        }
    }

    private void awaitProgressWithout(String victim) {
        Map<String, Integer> goals = new HashMap<>();
        running.forEach((name, member) -> goals.put(name, member.acknowledged.get() + 5));
        goals.remove(victim);
        goals.forEach((name, goal) -> Threads.until(name + " to commit", () -> {
            Running member = running.get(name);
            if (member.listener.task().isDone()) {
                fail(name + " has ended: " + testimony.complaints());
            }
            return member.acknowledged.get() >= goal;
        }));
    }

    private List<String> askAll(String order) throws Exception {
        List<String> answers = new ArrayList<>();
        for (Running member : running.values()) {
            answers.add(member.ask(order));
        }
        return answers;
    }

    private Map<Integer, List<Integer>> agreedAccounts() throws Exception {
        List<String> tables = askAll("SELECT * FROM accounts");
        assertThat(tables).containsOnly(tables.get(0));
        return Pattern.compile("\\[([0-9]+), ([-0-9,]+)]")
                .matcher(tables.get(0))
                .results()
                .collect(Collectors.toMap(row -> Integer.valueOf(row.group(1)), row -> Client.parse(row.group(2))));
    }
}
