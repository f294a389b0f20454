package io.xastore.internal.binlog;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.binlog.Waiters.Status;
import io.xastore.internal.binlog.Waiters.Waiter;
import io.xastore.testing.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class WaitersTest {
    private static final int THREADS = 40;
    private static final int WAITS_EACH = 300;

    private final Waiters waiters = new Waiters();
    private final BlockingQueue<Waiter> queue = new LinkedBlockingQueue<>();

    /** Groups of every size catch their threads before the wait, giving way, and parked. */
    @Test
    void noWakeUpIsLost() throws Exception {
        Threads.Running leader = Threads.start(() -> {
            Random random = new Random(1);
            int released = 0;
            while (released < THREADS * WAITS_EACH) {
                List<Waiter> group = new ArrayList<>(List.of(queue.take()));
                for (int wanted = random.nextInt(THREADS); wanted > 0; wanted--) {
                    Waiter next = queue.poll(20, TimeUnit.MICROSECONDS);
                    if (next != null) {
                        group.add(next);
                    }
                }
                waiters.release(group, Status.APPLIED);
                released += group.size();
            }
        });
        Threads.inParallel(THREADS, thread -> () -> {
            for (int wait = 0; wait < WAITS_EACH; wait++) {
                Waiter waiter = new Waiter();
                queue.add(waiter);
                waiters.await(waiter);
                assertThat(waiter.status()).isEqualTo(Status.APPLIED);
            }
        });
        leader.join();
    }

    @Test
    void anInterruptIsKeptAndDoesNotEndTheWait() throws Exception {
        Threads.Running waiting = Threads.start(() -> {
            Waiter waiter = new Waiter();
            Thread.currentThread().interrupt();
            queue.offer(waiter);
            waiters.await(waiter);
            assertThat(waiter.status()).isEqualTo(Status.UNKNOWN);
            assertThat(Thread.interrupted()).isTrue();
        });
        Waiter waiter = queue.take();
        Threads.until("it to park", () -> waiting.thread().getState() == Thread.State.WAITING);
        waiters.release(List.of(waiter), Status.UNKNOWN);
        waiting.join();
    }
}
