package io.xastore.benchmarks.peers;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;

/**
 * The yardstick for this disk: group commit of as many bytes as xastore logs, into a file that is already filled with
 * zeros, with no locks, tables or checksums. As in xastore, the threads of a crowded log give way a few times before they park.
 */
final class BareLog extends BarePeer {
    private static final int FILE_SIZE = 128 << 20;
    private static final int SMALL_GROUP = 12;

    private final RandomAccessFile file;
    private final AsynchronousFileChannel flusher;
    private final byte[] bytes = new byte[1 << 20];

    // Guarded by this.
    private List<Waiter> queue = new ArrayList<>();
    private boolean led;

    private volatile boolean crowded;

    private static final class Waiter {
        final Thread thread = Thread.currentThread();
        final int size;
        volatile boolean leads;
        volatile boolean durable;

        Waiter(int size) {
            this.size = size;
        }
    }

    BareLog(Path directory) throws IOException {
        try (RandomAccessFile zeros =
                new RandomAccessFile(directory.resolve("log").toFile(), "rw")) {
            while (zeros.length() < FILE_SIZE) {
                zeros.write(bytes, 0, 4096);
            }
            zeros.getFD().sync();
        }
        new SplittableRandom(1).nextBytes(bytes);
        file = new RandomAccessFile(directory.resolve("log").toFile(), "rw");
        flusher = AsynchronousFileChannel.open(directory.resolve("log"), StandardOpenOption.WRITE);
    }

    @SuppressWarnings("ThreadPriorityCheck") // Only its speed depends on the scheduler.
    @Override
    void append(int size) throws IOException {
        Waiter self = new Waiter(size);
        synchronized (this) {
            queue.add(self);
            self.leads = !led;
            led = true;
        }
        for (int time = 0; crowded && time < 3 && !self.leads && !self.durable; time++) {
            Thread.yield();
        }
        while (!self.leads && !self.durable) {
            LockSupport.park();
        }
        if (self.leads) {
            lead();
        }
    }

    private void lead() throws IOException {
        List<Waiter> group;
        synchronized (this) {
            group = queue;
            queue = new ArrayList<>();
        }
        crowded = group.size() > SMALL_GROUP;
        int size = group.stream().mapToInt(waiter -> waiter.size).sum();
        if (file.getFilePointer() + size > FILE_SIZE) {
            file.seek(0);
        }
        file.write(bytes, 0, size);
        flusher.force(false);
        synchronized (this) {
            led = !queue.isEmpty();
            if (led) {
                queue.get(0).leads = true;
                LockSupport.unpark(queue.get(0).thread);
            }
        }
        for (Waiter waiter : group.subList(1, group.size())) {
            waiter.durable = true;
            LockSupport.unpark(waiter.thread);
        }
    }

    @Override
    public void close() throws IOException {
        flusher.close();
        file.close();
    }
}
