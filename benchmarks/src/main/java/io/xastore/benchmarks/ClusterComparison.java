package io.xastore.benchmarks;

import static io.xastore.benchmarks.ThreeMembers.NAMES;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * Runs the headline work on several clusters by turns, so that a noisy minute hits all of them, and reports medians. They all stay
 * up meanwhile, because each takes minutes to warm up.
 */
final class ClusterComparison {
    private static final List<Load> LOADS =
            List.of(new Load(false, 1), new Load(true, 1), new Load(true, 16), new Load(true, 64));

    /** So many threads on each member, or on the leader alone. */
    private record Load(boolean everywhere, int threads) {
        String name() {
            return (everywhere ? NAMES.size() + "x" : "") + threads;
        }

        List<Measurement> runOn(ThreeMembers cluster, int seconds) throws IOException {
            return cluster
                    .askAll(everywhere ? NAMES : List.of(cluster.leader()), "work " + threads + " " + seconds)
                    .stream()
                    .map(Measurement::fromLine)
                    .toList();
        }
    }

    /** @param p99Millis at the slowest member */
    private record Round(String cluster, double perSecond, double p99Millis) {}

    private final Map<String, ThreeMembers> clusters = new LinkedHashMap<>();
    private final int warmUpSeconds;
    private final int seconds;
    private final int rounds;

    private ClusterComparison(Options options) {
        warmUpSeconds = options.number("warmup", 120);
        seconds = options.number("seconds", 10);
        rounds = options.number("rounds", 5);
    }

    static void run(Options options) throws IOException, InterruptedException {
        ClusterComparison comparison = new ClusterComparison(options);
        List<Load> loads = options.some("threads", LOADS, Load::name);
        List<String> peers = options.some("peers", List.of("xastore", "ratis"), name -> name);
        int restarts = options.count("restarts", 1);
        int kills = options.count("kills", 7);
        String release = options.text("release", "");
        String own = System.getProperty("java.class.path");
        try (Scratch scratch = Scratch.in(options.directory())) {
            try {
                if (!release.isEmpty()) {
                    comparison.found("release", scratch, ClusterMember.class, withJarsOf(Path.of(release), own));
                }
                for (String peer : peers) {
                    comparison.found(
                            peer, scratch, peer.equals("ratis") ? BareRatisMember.class : ClusterMember.class, own);
                }
                for (Load load : loads) {
                    comparison.measure(load);
                }
                comparison.measurePauses(restarts, kills);
            } finally {
                comparison.clusters.values().forEach(ThreeMembers::close);
            }
        }
    }

    /** Returns this benchmark's own classes, followed by the jars of another checkout. */
    private static String withJarsOf(Path checkout, String classPath) throws IOException {
        Path jars = checkout.resolve("benchmarks/target/classpath");
        if (!Files.exists(jars)) {
            throw new Options.UsageException("There is no " + jars + ". Run benchmarks/run in that checkout first.");
        }
        return classPath.split(File.pathSeparator, 2)[0]
                + File.pathSeparator
                + Files.readString(jars).strip();
    }

    private void found(String name, Scratch scratch, Class<?> main, String classPath) throws IOException {
        ThreeMembers cluster =
                new ThreeMembers(Files.createDirectory(scratch.path().resolve(name)), main, classPath);
        clusters.put(name, cluster);
        cluster.found();
    }

    private void measure(Load load) throws IOException {
        for (ThreeMembers cluster : clusters.values()) {
            // Each load runs other code, and three JVMs on few cores take minutes to compile it.
            load.runOn(cluster, warmUpSeconds);
        }
        List<Round> all = new ArrayList<>();
        for (int round = 1; round <= rounds; round++) {
            for (Map.Entry<String, ThreeMembers> cluster : clusters.entrySet()) {
                List<Measurement> members = load.runOn(cluster.getValue(), seconds);
                Round measured = new Round(
                        cluster.getKey(),
                        members.stream().mapToDouble(Measurement::perSecond).sum(),
                        members.stream()
                                .mapToDouble(Measurement::p99Millis)
                                .max()
                                .orElseThrow());
                all.add(measured);
                print(load, "round " + round, measured);
            }
        }
        for (String name : clusters.keySet()) {
            List<Round> own =
                    all.stream().filter(round -> round.cluster.equals(name)).toList();
            print(
                    load,
                    "median",
                    new Round(
                            name,
                            Median.of(own.stream().mapToDouble(Round::perSecond)),
                            Median.of(own.stream().mapToDouble(Round::p99Millis))));
        }
    }

    private static void print(Load load, String title, Round round) {
        System.out.printf(
                Locale.ROOT,
                "threads %-5s %-9s %-8s %,7.0f a second in all; 99th percentile %.1f ms at the slowest member%n",
                load.name(),
                title,
                round.cluster,
                round.perSecond,
                round.p99Millis);
    }

    private void measurePauses(int restarts, int kills) throws IOException, InterruptedException {
        ThreeMembers xastore = clusters.get("xastore");
        if (xastore == null) {
            return;
        }
        clusters.values().stream().filter(cluster -> cluster != xastore).forEach(ThreeMembers::close);
        ClusterPauses pauses = new ClusterPauses(xastore);
        for (int round = 0; round < restarts; round++) {
            pauses.measureRollingRestart();
        }
        pauses.measureKills(kills);
    }
}
