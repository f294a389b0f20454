package io.xastore.benchmarks;

import java.util.stream.DoubleStream;

/** The figure that stands for several rounds on a noisy machine. */
final class Median {
    private Median() {}

    /** Returns NaN if there are no figures. */
    static double of(DoubleStream figures) {
        double[] sorted = figures.sorted().toArray();
        return sorted.length == 0 ? Double.NaN : (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    }
}
