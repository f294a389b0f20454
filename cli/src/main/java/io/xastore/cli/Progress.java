package io.xastore.cli;

import java.io.File;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Says every few seconds how far long work has come. Short work says nothing. */
final class Progress {
    private static final long PERIOD_SECONDS = 2;

    private Progress() {}

    static <T> T during(PrintWriter err, Supplier<String> state, Callable<T> work) throws Exception {
        CountDownLatch done = new CountDownLatch(1);
        Thread reporter = new Thread(() -> {
            try {
                for (long seconds = PERIOD_SECONDS;
                        !done.await(PERIOD_SECONDS, TimeUnit.SECONDS);
                        seconds += PERIOD_SECONDS) {
                    err.println(seconds + " s: " + state.get());
                }
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
        });
        reporter.start();
        try {
            return work.call();
        } finally {
            done.countDown();
            reporter.join();
        }
    }

    static String writtenTo(Path directory) {
        return (Folders.filesIn(directory).stream().mapToLong(File::length).sum() >> 20) + " MB written";
    }
}
