package io.xastore.isolation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.testing.Jvm;
import io.xastore.testing.Threads;
import java.io.IOException;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;

/** A running {@link Teller}, and counts of what it has said. */
final class TellerProcess {
    final Release release;
    final AtomicInteger acknowledged = new AtomicInteger();
    final AtomicInteger delivered = new AtomicInteger();
    final AtomicInteger withoutMajority = new AtomicInteger();

    private final BlockingQueue<String> answers = new LinkedBlockingQueue<>();
    private final Testimony testimony;
    private final Process process;
    private final Threads.Running listener;

    TellerProcess(Testimony testimony, Release release, Object... arguments) throws IOException {
        this.testimony = testimony;
        this.release = release;
        this.process = Jvm.start(release.jvmOptions(), Teller.class, arguments);
        this.listener = Threads.start(() -> process.inputReader(UTF_8).lines().forEach(this::hear));
    }

    private void hear(String line) {
        acknowledged.addAndGet(line.startsWith("DONE") ? 1 : 0);
        delivered.addAndGet(line.startsWith("DELIVERED") ? 1 : 0);
        withoutMajority.addAndGet(line.matches("FAILED (1047|1180)") ? 1 : 0);
        if (line.startsWith("ANSWER ")) {
            answers.add(line.substring("ANSWER ".length()));
        } else {
            testimony.hear(line);
        }
    }

    boolean hasEnded() {
        return listener.task().isDone();
    }

    /** Gives an order without waiting for its answer. */
    void tell(String order) throws IOException {
        process.getOutputStream().write((order + "\n").getBytes(UTF_8));
        process.getOutputStream().flush();
    }

    String answer() throws InterruptedException {
        return Objects.requireNonNull(answers.poll(1, TimeUnit.MINUTES), "an answer");
    }

    /** Repeats an order until part of its answer is as wanted, since an election can make it fail. */
    String askUntil(String order, Pattern wanted) {
        AtomicReference<String> last = new AtomicReference<>();
        Threads.until(wanted + " in answer to " + order, () -> {
            last.set(ask(order));
            return wanted.matcher(last.get()).find();
        });
        return last.get();
    }

    String ask(String order) {
        try {
            tell(order);
            return answer();
        } catch (IOException | InterruptedException e) {
            throw new AssertionError(order + " failed after: " + testimony.complaints(), e);
        }
    }

    /** Sends the process a signal. It needs a POSIX shell. */
    void signal(String name) throws Exception {
        assertThat(process.isAlive()).isTrue();
        Process kill = new ProcessBuilder("sh", "-c", "kill -s " + name + " " + process.pid()).start();
        assertThat(kill.waitFor()).as("the exit code of kill").isZero();
    }

    /** Has the teller close its store, and waits until the process has ended by itself. */
    void stop() throws Exception {
        process.getOutputStream().close();
        listener.join();
        assertThat(process.waitFor()).as(testimony.complaints()).isZero();
    }

    void kill() throws Exception {
        // Through the handle, which leaves what the process had said to be read.
        process.toHandle().destroyForcibly();
        process.waitFor();
        listener.join();
    }
}
