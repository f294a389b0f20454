package io.xastore.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;

/** Three members, each in a JVM of its own on this machine: the headline work on all of them, then kills and restarts. */
final class ThreeMembers {
    private static final List<String> NAMES = List.of("a", "b", "c");
    private static final List<Load> LOADS =
            List.of(new Load(false, 1), new Load(true, 1), new Load(true, 16), new Load(true, 64));

    /** How long a writer goes on after a member has gone or come, so that what follows from that is seen too. */
    private static final long SETTLE_MILLIS = 1500;

    /** So many threads on each member, or on the leader alone. */
    private record Load(boolean everywhere, int threads) {
        String name() {
            return (everywhere ? NAMES.size() + "x" : "") + threads;
        }

        String title() {
            return threads + (everywhere ? " on each member" : " thread on one member");
        }
    }

    private interface Disturbance {
        void run() throws IOException, InterruptedException;
    }

    private final Path directory;
    private final Class<?> main;
    private final String classPath;
    private final StringJoiner peers = new StringJoiner(",");
    private final Map<String, Process> members = new HashMap<>();

    private ThreeMembers(Path directory, Class<?> main, String classPath) throws IOException {
        this.directory = directory;
        this.main = main;
        this.classPath = classPath;
        for (String name : NAMES) {
            try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
                peers.add(name + "=127.0.0.1:" + free.getLocalPort());
            }
        }
    }

    static void run(Options options) throws IOException, InterruptedException {
        List<Load> loads = options.some("threads", LOADS, Load::name);
        int warmUpSeconds = options.number("warmup", 120);
        int seconds = options.number("seconds", 10);
        int kills = options.count("kills", 7);
        int restarts = options.count("restarts", 1);
        String release = options.text("release", "");
        Class<?> main =
                switch (options.text("members", "xastore")) {
                    case "xastore" -> ClusterMember.class;
                    case "ratis" -> BareRatisMember.class;
                    default -> throw new Options.UsageException("members takes xastore or ratis.");
                };
        if (main == BareRatisMember.class && !release.isEmpty()) {
            throw new Options.UsageException("Bare Ratis runs only with this release's jars.");
        }
        String classPath = release.isEmpty() ? System.getProperty("java.class.path") : classPathOf(Path.of(release));
        try (Scratch scratch = Scratch.in(options.directory())) {
            ThreeMembers cluster = new ThreeMembers(scratch.path(), main, classPath);
            try {
                cluster.measureThroughput(loads, warmUpSeconds, seconds);
                if (main == ClusterMember.class) {
                    cluster.measureKills(kills);
                    for (int round = 0; round < restarts; round++) {
                        cluster.measureRollingRestart();
                    }
                }
            } finally {
                cluster.members
                        .values()
                        .forEach(member -> member.destroyForcibly().onExit().join());
            }
        }
    }

    /** Returns this benchmark's own classes, followed by the jars of another checkout. */
    private static String classPathOf(Path checkout) throws IOException {
        Path jars = checkout.resolve("benchmarks/target/classpath");
        if (!Files.exists(jars)) {
            throw new Options.UsageException("There is no " + jars + ". Run benchmarks/run in that checkout first.");
        }
        String own = System.getProperty("java.class.path").split(File.pathSeparator, 2)[0];
        return own + File.pathSeparator + Files.readString(jars).strip();
    }

    private void measureThroughput(List<Load> loads, int warmUpSeconds, int seconds) throws IOException {
        for (String name : NAMES) {
            start(name);
        }
        // Every member fills its table first.
        askAll(NAMES, "work 4 1");
        for (Load load : loads) {
            List<String> working = load.everywhere ? NAMES : List.of(leader());
            // Each load runs other code, and three JVMs on few cores take minutes to compile it.
            askAll(working, "work " + load.threads + " " + warmUpSeconds);
            report(load.title(), askAll(working, "work " + load.threads + " " + seconds));
        }
    }

    private void measureKills(int kills) throws IOException, InterruptedException {
        List<Long> pauses = new ArrayList<>();
        while (pauses.size() < kills) {
            String leader = leader();
            pauses.add(pauseMillisBeside(
                    leader, () -> processOf(leader).destroyForcibly().waitFor()));
            start(leader);
        }
        Collections.sort(pauses);
        if (kills > 0) {
            System.out.println(
                    "pause after killing the leader: " + pauses.get(kills / 2) + " ms at the median, of " + pauses);
        }
    }

    private void measureRollingRestart() throws IOException, InterruptedException {
        StringJoiner details = new StringJoiner("; ");
        long longest = 0;
        for (String name : NAMES) {
            String role = name.equals(leader()) ? "leader" : "follower";
            long stopping = pauseMillisBeside(name, () -> stop(name));
            long starting = pauseMillisBeside(name, () -> {
                start(name);
                askAll(List.of(name), "role");
            });
            details.add(role + " " + name + " stopping " + stopping + ", starting " + starting);
            longest = Math.max(longest, Math.max(stopping, starting));
        }
        System.out.println("pause in a rolling restart: " + longest + " ms at most (" + details + ")");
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

    /** Returns the longest pause of a writer on another member than the one that is disturbed. */
    private long pauseMillisBeside(String disturbed, Disturbance disturbance) throws IOException, InterruptedException {
        List<String> writer = List.of(NAMES.get((NAMES.indexOf(disturbed) + 1) % NAMES.size()));
        askAll(writer, "pause");
        disturbance.run();
        Thread.sleep(SETTLE_MILLIS);
        return Long.parseLong(askAll(writer, "enough").get(0));
    }

    private String leader() throws IOException {
        int index = -1;
        while (index < 0) {
            index = askAll(NAMES, "role").indexOf("LEADER");
        }
        return NAMES.get(index);
    }

    private void start(String name) throws IOException {
        members.put(name, FreshJvm.startWith(classPath, "1g", main, directory.resolve(name), name, peers));
    }

    private void stop(String name) throws IOException, InterruptedException {
        processOf(name).getOutputStream().close();
        if (processOf(name).waitFor() != 0) {
            throw new IOException("Member " + name + " did not stop cleanly");
        }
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
