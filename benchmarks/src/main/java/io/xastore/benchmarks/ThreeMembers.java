package io.xastore.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;

/** Three members, each in a JVM of its own on this machine: the headline work on all of them, then kills of the leader. */
final class ThreeMembers {
    private static final List<String> NAMES = List.of("a", "b", "c");
    private static final int WARM_UP_SECONDS = 90;

    private final Path directory;
    private final StringJoiner peers = new StringJoiner(",");
    private final Map<String, Process> members = new HashMap<>();

    private ThreeMembers(Path directory) throws IOException {
        this.directory = directory;
        for (String name : NAMES) {
            try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
                peers.add(name + "=127.0.0.1:" + free.getLocalPort());
            }
        }
    }

    static void run(Options options) throws IOException, InterruptedException {
        int seconds = options.number("seconds", 10);
        int kills = options.number("kills", 7);
        try (Scratch scratch = Scratch.in(options.directory())) {
            ThreeMembers cluster = new ThreeMembers(scratch.path());
            try {
                cluster.measure(seconds, kills);
            } finally {
                cluster.members
                        .values()
                        .forEach(member -> member.destroyForcibly().onExit().join());
            }
        }
    }

    private void measure(int seconds, int kills) throws IOException, InterruptedException {
        for (String name : NAMES) {
            start(name);
        }
        askAll(NAMES, "work 4 " + WARM_UP_SECONDS);
        report("1 thread on one member", askAll(NAMES.subList(0, 1), "work 1 " + seconds));
        for (int threads : List.of(1, 16, 64)) {
            report(threads + " on each member", askAll(NAMES, "work " + threads + " " + seconds));
        }
        List<Long> pauses = new ArrayList<>();
        while (pauses.size() < kills) {
            pauses.add(failOver());
        }
        Collections.sort(pauses);
        System.out.println(
                "pause after killing the leader: " + pauses.get(kills / 2) + " ms at the median, of " + pauses);
    }

    private static void report(String title, List<String> answers) {
        List<Measurement> each = answers.stream().map(Measurement::fromLine).toList();
        System.out.printf(
                Locale.ROOT,
                "%-24s %,7.0f a second in all; 99th percentile %.1f ms at the slowest member%n",
                title,
                each.stream().mapToDouble(Measurement::perSecond).sum(),
                each.stream().mapToDouble(Measurement::p99Millis).max().orElseThrow());
    }

    private long failOver() throws IOException, InterruptedException {
        String leader = NAMES.get(askAll(NAMES, "role").indexOf("LEADER"));
        String survivor = NAMES.get((NAMES.indexOf(leader) + 1) % NAMES.size());
        tell(survivor, "pause 3");
        Thread.sleep(1500);
        processOf(leader).destroyForcibly().waitFor();
        long pause = Long.parseLong(hear(survivor));
        start(leader);
        return pause;
    }

    private void start(String name) throws IOException {
        members.put(name, FreshJvm.start("1g", ClusterMember.class, directory.resolve(name), name, peers));
    }

    private Process processOf(String name) {
        return Objects.requireNonNull(members.get(name));
    }

    private List<String> askAll(List<String> names, String order) throws IOException {
        for (String name : names) {
            tell(name, order);
        }
        List<String> answers = new ArrayList<>();
        for (String name : names) {
            answers.add(hear(name));
        }
        return answers;
    }

    private void tell(String name, String order) throws IOException {
        processOf(name).outputWriter(UTF_8).append(order).append('\n').flush();
    }

    private String hear(String name) throws IOException {
        String answer = processOf(name).inputReader(UTF_8).readLine();
        if (answer == null) {
            throw new IOException("Member " + name + " has failed");
        }
        return answer;
    }
}
