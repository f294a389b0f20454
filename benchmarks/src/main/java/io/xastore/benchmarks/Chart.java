package io.xastore.benchmarks;

import io.xastore.benchmarks.peers.Contender;
import java.util.Locale;
import java.util.function.ToDoubleFunction;

/** Draws the headline work as an SVG: one group of bars for each number of threads, each group to its own scale. */
final class Chart {
    private static final int LABEL_WIDTH = 110;
    private static final int BAR_WIDTH = 460;
    private static final int ROW = 20;

    private Chart() {}

    static String of(Results results) {
        StringBuilder body = new StringBuilder();
        int y = 0;
        for (Work work : results.works) {
            if (work.kind() == Work.Kind.TWO_PHASE && work.suitsBareLog()) {
                y += ROW + 12;
                body.append(format(
                        "<text x='10' y='%d' font-weight='bold'>Durable transactions a second: %s</text>%n",
                        y, work.title()));
                ToDoubleFunction<Contender> rate = contender -> results.median(contender, work, Measurement::perSecond);
                double most =
                        results.contenders.stream().mapToDouble(rate).max().orElseThrow();
                for (Contender contender : results.contenders) {
                    y += ROW;
                    body.append(bar(contender, y, rate.applyAsDouble(contender), most));
                }
            }
        }
        return format(
                "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='13'>%n"
                        + "<rect width='100%%' height='100%%' fill='white'/>%n%s</svg>%n",
                LABEL_WIDTH + BAR_WIDTH + 70, y + ROW, body);
    }

    private static String bar(Contender contender, int y, double rate, double most) {
        String colour =
                contender == Contender.XASTORE ? "#1565c0" : contender == Contender.BARE_LOG ? "#e0e0e0" : "#90a4ae";
        double width = BAR_WIDTH * rate / most;
        return format("<text x='%d' y='%d' text-anchor='end'>%s</text>", LABEL_WIDTH - 8, y, contender.title())
                + format("<rect x='%d' y='%d' width='%.0f' height='15' fill='%s'/>", LABEL_WIDTH, y - 12, width, colour)
                + format("<text x='%.0f' y='%d'>%,.0f</text>%n", LABEL_WIDTH + width + 6, y, rate);
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation would be one more dependency.
    private static String format(String format, Object... arguments) {
        return String.format(Locale.ROOT, format, arguments);
    }
}
