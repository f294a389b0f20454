package io.xastore.benchmarks;

import io.xastore.benchmarks.peers.Contender;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** The measurements of all rounds, and their medians as Markdown. */
final class Results {
    final List<Contender> contenders;
    final List<Work> works;

    private final Map<Map.Entry<Contender, Work>, List<Measurement>> rounds = new HashMap<>();

    Results(List<Contender> contenders, List<Work> works) {
        this.contenders = contenders;
        this.works = works;
    }

    void add(Contender contender, Work work, Measurement measurement) {
        rounds.computeIfAbsent(Map.entry(contender, work), unused -> new ArrayList<>())
                .add(measurement);
    }

    /** Returns NaN for what was not measured. */
    double median(Contender contender, Work work, ToDoubleFunction<Measurement> figure) {
        return Median.of(rounds.getOrDefault(Map.entry(contender, work), List.of()).stream()
                .mapToDouble(figure));
    }

    String tables() {
        return table("a second", "%,.0f", Measurement::perSecond, true)
                + table("99th percentile, ms", "%.3g", Measurement::p99Millis, false)
                + table("disk flushes each", "%.2f", Measurement::flushes, false)
                + table("heap bytes each", "%,.0f", Measurement::allocatedBytes, false);
    }

    private String table(String title, String format, ToDoubleFunction<Measurement> figure, boolean withLead) {
        List<String> heading = new ArrayList<>(List.of(title));
        contenders.forEach(contender -> heading.add(contender.title()));
        if (withLead) {
            heading.add("xastore / best peer");
        }
        StringBuilder table = new StringBuilder(row(heading))
                .append("| --- |")
                .append(" ---: |".repeat(heading.size() - 1))
                .append('\n');
        for (Work work : works) {
            List<String> cells = new ArrayList<>(List.of(work.title()));
            contenders.forEach(contender -> cells.add(cell(format, median(contender, work, figure))));
            if (withLead) {
                cells.add(cell("%.2f", lead(work)));
            }
            table.append(row(cells));
        }
        return table.append('\n').toString();
    }

    private double lead(Work work) {
        return median(Contender.XASTORE, work, Measurement::perSecond)
                / contenders.stream()
                        .filter(contender -> contender != Contender.XASTORE && contender != Contender.BARE_LOG)
                        .mapToDouble(contender -> median(contender, work, Measurement::perSecond))
                        .max()
                        .orElse(Double.NaN);
    }

    private static String cell(String format, double figure) {
        return Double.isNaN(figure) ? "" : String.format(Locale.ROOT, format, figure);
    }

    private static String row(List<String> cells) {
        return "| " + String.join(" | ", cells) + " |\n";
    }
}
