package io.xastore.benchmarks;

import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/** What one period of work came to. Flushes and bytes are for each operation. */
record Measurement(double perSecond, double p99Millis, double flushes, double allocatedBytes) {
    static Measurement of(Histogram latencies, Counters before, Counters after) {
        double count = Math.max(1, (double) latencies.getTotalCount());
        return new Measurement(
                count * 1e9 / (after.nanos() - before.nanos()),
                latencies.getValueAtPercentile(99) / 1e6,
                (after.flushes() - before.flushes()) / count,
                (after.allocatedBytes() - before.allocatedBytes()) / count);
    }

    String toLine() {
        return perSecond + " " + p99Millis + " " + flushes + " " + allocatedBytes;
    }

    static Measurement fromLine(String line) {
        double[] numbers =
                Stream.of(line.split(" ", -1)).mapToDouble(Double::parseDouble).toArray();
        return new Measurement(numbers[0], numbers[1], numbers[2], numbers[3]);
    }
}
