package io.xastore.benchmarks;

import io.xastore.benchmarks.peers.Contender;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** Runs every peer once in each round, so that a noisy minute hits all of them, and reports medians. */
final class Comparison {
    private static final String HEAP = "2g";

    private final List<Contender> contenders;
    private final List<Work> works;
    private final int rounds;
    private final int seconds;
    private final Path directory;

    Comparison(Options options) throws IOException {
        contenders = new ArrayList<>(options.some("peers", List.of(Contender.values()), Contender::option));
        works = options.some("work", Work.ALL, Work::name);
        rounds = options.number("rounds", 3);
        seconds = options.number("seconds", 5);
        directory = options.directory();
    }

    void run() throws IOException, InterruptedException {
        for (Contender contender : List.copyOf(contenders)) {
            if (!contender.isInstalled()) {
                System.out.println("Skipping " + contender.title() + ", which is not installed.");
                contenders.remove(contender);
            }
        }
        Results results = new Results(contenders, works);
        for (int round = 1; round <= rounds; round++) {
            for (int rows : works.stream().map(Work::rows).distinct().toList()) {
                for (Contender contender : contenders) {
                    trial(round, contender, rows, results);
                }
            }
            // After each round, so that an interrupted run leaves what it has.
            Files.writeString(directory.resolve("comparison.md"), results.tables());
            Files.writeString(directory.resolve("comparison.svg"), Chart.of(results));
        }
        System.out.println("\n" + results.tables() + "These tables and the chart are in " + directory + ".");
    }

    private void trial(int round, Contender contender, int rows, Results results)
            throws IOException, InterruptedException {
        String names = works.stream()
                .filter(work -> work.rows() == rows && (contender != Contender.BARE_LOG || work.suitsBareLog()))
                .map(Work::name)
                .collect(Collectors.joining(","));
        if (names.isEmpty()) {
            return;
        }
        Consumer<String> record = line -> {
            String[] parts = line.split(" ", 2);
            Measurement measurement = Measurement.fromLine(parts[1]);
            results.add(contender, Work.named(parts[0]), measurement);
            System.out.printf(
                    Locale.ROOT,
                    "round %d  %-10s  %-8s  %,10.0f a second%n",
                    round,
                    contender.title(),
                    parts[0],
                    measurement.perSecond());
        };
        try (Scratch scratch = Scratch.in(directory)) {
            FreshJvm.run(record, HEAP, Trial.class, contender.name(), scratch.path(), seconds, names);
        }
    }
}
