package io.xastore.isolation;

import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Isolation;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.internal.settings.Setting;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Runs an interleaving of transactions, each on its own thread, one step at a time. A step that has to wait for a lock
 * really waits, with its transaction's later steps queued behind it, while the script goes on.
 *
 * <p>Steps are {@code 1r2} (transaction 1 reads key 2), {@code 1w2=21} (writes), {@code 1s} (scans and counts), {@code
 * 1c} (commits) and {@code 1a} (aborts).
 */
final class Script {
    private static final Pattern STEP = Pattern.compile("(\\d)([rwsca])(\\d*)=?(\\d*)");

    private final TestStore store;
    private final Isolation isolation;
    private final Map<Integer, Actor> actors = new TreeMap<>();

    private final class Actor {
        final Session session = store.connect(Setting.ISOLATION, isolation);
        final ExecutorService thread = Executors.newSingleThreadExecutor();
        final List<Integer> reads = new CopyOnWriteArrayList<>();
        Future<?> last = thread.submit(session::begin);
        volatile boolean committed;
        volatile StoreException failure;

        void run(Matcher step) {
            Table<Integer, Integer> table = numbers(session);
            try {
                switch (failure == null ? step.group(2) : "a") {
                    case "r" ->
                        reads.add(table.get(Integer.valueOf(step.group(3))).orElseThrow());
                    case "w" -> table.put(Integer.valueOf(step.group(3)), Integer.valueOf(step.group(4)));
                    case "s" -> reads.add(table.scan(Range.all()).toList().size());
                    case "c" -> {
                        session.commit();
                        committed = true;
                    }
                    default -> session.rollback();
                }
            } catch (StoreException e) {
                failure = e;
            }
        }
    }

    Script(TestStore store, Isolation isolation) {
        this.store = store;
        this.isolation = isolation;
    }

    /** Returns what each transaction read and how it ended, then the table. */
    String run(String steps) throws Exception {
        for (String text : steps.split(" ", -1)) {
            Matcher step = STEP.matcher(text);
            assertThat(step.matches()).as(text).isTrue();
            Actor actor = actors.computeIfAbsent(Integer.valueOf(step.group(1)), unused -> new Actor());
            actor.last = actor.thread.submit(() -> actor.run(step));
            Threads.until("every thread to be idle or waiting", this::isSettled);
        }
        StringJoiner outcome = new StringJoiner(" ");
        for (Actor actor : actors.values()) {
            actor.last.get();
            actor.thread.shutdown();
            assertThat(actor.failure == null || actor.failure.retryable()).isTrue();
            outcome.add(actor.reads
                    + (actor.committed ? "ok" : actor.failure == null ? "aborted" : "" + actor.failure.errorCode()));
        }
        return outcome + " " + store.committed().values();
    }

    private boolean isSettled() {
        long busy =
                actors.values().stream().filter(actor -> !actor.last.isDone()).count();
        return busy
                == store.engine().transactions.summaries().stream()
                        .filter(open -> !open.blockers().isEmpty())
                        .count();
    }
}
