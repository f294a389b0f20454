package io.xastore.benchmarks;

import io.xastore.benchmarks.peers.Contender;
import io.xastore.benchmarks.peers.PostgreSqlServer;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Drains a queue in xastore and one in PostgreSQL by turns, and reports medians. */
final class QueueComparison {
    private static final String HEAP = "2g";

    private final List<Contender> contenders;
    private final int jobs;
    private final int workers;
    private final int claim;
    private final int rounds;
    private final int warmUpSeconds;
    private final String engine;
    private final String postgres;
    private final Path directory;
    private final Map<Contender, List<Drain.Outcome>> outcomes = new EnumMap<>(Contender.class);

    QueueComparison(Options options) throws IOException {
        contenders = options.some("peers", List.of(Contender.XASTORE, Contender.POSTGRESQL), Contender::option);
        jobs = options.number("jobs", 200_000);
        workers = options.number("workers", 8);
        claim = options.number("claim", 1);
        rounds = options.number("rounds", 3);
        warmUpSeconds = options.count("warmup", 15);
        engine = options.text("engine", "mvstore");
        String given = options.text("postgres", "");
        postgres = contenders.contains(Contender.POSTGRESQL) ? binaries(given).toString() : "";
        directory = options.directory();
    }

    private static Path binaries(String given) throws IOException {
        Optional<Path> binaries = given.isEmpty()
                ? PostgreSqlServer.installedBinaries()
                : Optional.of(Path.of(given).toAbsolutePath());
        return binaries.filter(PostgreSqlServer::isIn)
                .orElseThrow(() -> new Options.UsageException("PostgreSQL's initdb and postgres were not found"
                        + (given.isEmpty() ? "" : " in " + given)
                        + ".\nInstall them with \"apt-get install postgresql\", name their directory with"
                        + " postgres=DIRECTORY, or go without with peers=xastore."));
    }

    void run() throws IOException, InterruptedException {
        for (int round = 1; round <= rounds; round++) {
            for (Contender contender : contenders) {
                Drain.Outcome outcome = trial(contender);
                outcomes.computeIfAbsent(contender, unused -> new ArrayList<>()).add(outcome);
                print("round " + round, contender, outcome.perSecond(), outcome.deadlocks());
            }
        }
        for (Contender contender : contenders) {
            long deadlocks =
                    outcomesOf(contender).mapToLong(Drain.Outcome::deadlocks).sum();
            print("median", contender, median(contender), deadlocks);
        }
        System.out.println("Every job was taken exactly once.");
        if (contenders.size() > 1) {
            System.out.printf(
                    Locale.ROOT,
                    "xastore / PostgreSQL  %.2f%n",
                    median(Contender.XASTORE) / median(Contender.POSTGRESQL));
        }
    }

    private Drain.Outcome trial(Contender contender) throws IOException, InterruptedException {
        String variant = contender == Contender.POSTGRESQL ? postgres : engine;
        List<String> lines = new ArrayList<>();
        try (Scratch scratch = Scratch.in(directory)) {
            FreshJvm.run(
                    lines::add,
                    HEAP,
                    QueueTrial.class,
                    contender.name(),
                    variant,
                    scratch.path(),
                    jobs,
                    workers,
                    claim,
                    warmUpSeconds);
        }
        return Drain.Outcome.fromLine(lines.get(0));
    }

    private Stream<Drain.Outcome> outcomesOf(Contender contender) {
        return outcomes.getOrDefault(contender, List.of()).stream();
    }

    private double median(Contender contender) {
        return Median.of(outcomesOf(contender).mapToDouble(Drain.Outcome::perSecond));
    }

    private static void print(String label, Contender contender, double perSecond, long deadlocks) {
        System.out.printf(
                Locale.ROOT,
                "%-8s %-10s  %,8.0f jobs a second, %,d deadlocks in all%n",
                label,
                contender.title(),
                perSecond,
                deadlocks);
    }
}
