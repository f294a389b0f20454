package io.xastore.benchmarks;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Running totals that are read the same way for every peer.
 *
 * @param flushes cache flushes that the machine's disks have completed; zero where the system does not tell
 * @param allocatedBytes on the heap, by this JVM's living threads
 */
record Counters(long nanos, long flushes, long allocatedBytes) {
    private static final Path DISKS = Path.of("/sys/block");
    private static final int FLUSHES_FIELD = 15;

    static Counters now() throws IOException {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long allocated = LongStream.of(threads.getThreadAllocatedBytes(threads.getAllThreadIds()))
                .sum();
        return new Counters(System.nanoTime(), diskFlushes(), allocated);
    }

    private static long diskFlushes() throws IOException {
        long flushes = 0;
        try (Stream<Path> disks = Files.isDirectory(DISKS) ? Files.list(DISKS) : Stream.empty()) {
            for (Path disk : disks.toList()) {
                String[] fields = Files.readString(disk.resolve("stat")).strip().split(" +", -1);
                flushes += fields.length > FLUSHES_FIELD ? Long.parseLong(fields[FLUSHES_FIELD]) : 0;
            }
        }
        return flushes;
    }
}
