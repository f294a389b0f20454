package io.xastore.durability;

import static io.xastore.testing.Branches.xid;
import static javax.transaction.xa.XAResource.TMENDRSCAN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Change;
import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.feed.Batch;
import io.xastore.internal.feed.Delivery;
import io.xastore.internal.feed.Interest;
import io.xastore.internal.feed.Receiver;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.store.Engine;
import io.xastore.internal.store.Store;
import io.xastore.internal.xa.Participant;
import io.xastore.testing.StoredRows;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * An application whose tables tell whether anything was lost or done twice, wherever it was stopped.
 *
 * <p>Each numbered order is one commit. It leaves a job for the workers to claim, a receipt that may expire, and a parcel that a subscription
 * ships in a two-phase transaction. Some parcels are poisoned, and become dead letters, which an operator retries or discards.
 */
final class Depot {
    private static final int CUSTOMERS = 5;
    private static final int RECEIPTS = 13;
    private static final int WORKERS = 3;
    private static final int LARGE = 1100 << 10;
    private static final Duration BRIEFLY = Duration.ofMillis(2);
    private static final Pattern POISONED = Pattern.compile("Order (\\d+) is poisoned");

    private final Store store;
    private final Session session;
    private final List<Threads.Running> staff = new ArrayList<>();
    private volatile boolean closing;
    private Delivery delivery;

    /** Decides the branches in doubt. Each is the whole of its transaction, so either decision is right. */
    Depot(Store store, Random random) throws XAException {
        this.store = store;
        this.session = store.connect();
        for (Xid xid : session.xaResource().recover(TMSTARTRSCAN | TMENDRSCAN)) {
            if (random.nextBoolean()) {
                session.xaResource().commit(xid, false);
            } else {
                session.xaResource().rollback(xid);
            }
        }
        Stream.of("placed", "jobs", "finished", "receipts", "shipped", "early", "reviewed")
                .forEach(name -> table(session, name));
        parcels(session);
    }

    /** Takes orders until it is killed, or its input ends. */
    public static void main(String[] arguments) throws Exception {
        Random random = new Random(Long.parseLong(arguments[1]));
        Depot depot = new Depot(open(Path.of(arguments[0]), arguments[2]), random);
        depot.start(Integer.parseInt(arguments[3]), random);
        Threads.Running input = Threads.start(() -> System.in.transferTo(OutputStream.nullOutputStream()));
        while (!input.task().isDone()) {
            int order = depot.place();
            System.out.println("placed " + order);
            // So that the kill finds the others at work on orders of every kind.
            Threads.until(
                    "the shipping to keep up",
                    () -> order <= 20
                            || isPoisoned(order - 20)
                            || table(depot.session, "shipped").get(order - 20).isPresent());
        }
    }

    static Store open(Path directory, String engine) {
        return Store.open(directory, Settings.parse(Map.of("defaultEngine", engine, "logFileSize", "64KB")));
    }

    private static Table<Integer, Integer> table(Session session, String name) {
        return session.table(name, Codec.INT, Codec.INT);
    }

    private static Table<Integer, byte[]> parcels(Session session) {
        return session.table("parcels", Codec.INT, Codec.BYTES);
    }

    private static boolean isPoisoned(int order) {
        return order % 7 == 3;
    }

    private static boolean isDiscarded(int order) {
        return isPoisoned(order) && order % 3 == 0;
    }

    private static boolean expiresAtOnce(int order) {
        return order % 4 < 2;
    }

    /** Two of each twenty poisoned ones are too large for one part of a letter. Both are late, so that a short run has none. */
    private static byte[] parcelOf(int order) {
        byte[] parcel = new byte[order % 140 == 38 || order % 140 == 45 ? LARGE : 20];
        new Random(order).nextBytes(parcel);
        return ByteBuffer.wrap(parcel).putInt(order).array();
    }

    /** Subscribes, and sets the workers and the operator to work. */
    void start(int concurrency, Random random) {
        Map<String, String> properties = Map.of(
                "tables",
                "parcels",
                "maxAttempts",
                "1",
                "concurrency",
                "" + concurrency,
                "batchSize",
                "" + random.nextInt(1, 4));
        Executor threads = task -> Threads.start(task::run);
        delivery = store.feed().open(Interest.of("shipping", properties, 1), new Shipping(), threads);
        threads.execute(delivery);
        IntStream.range(0, WORKERS).forEach(worker -> employ(Depot::finishJobs));
        employ(Depot::reviewLetters);
    }

    private void employ(Consumer<Session> round) {
        staff.add(Threads.start(() -> {
            try (Session own = store.connect()) {
                Threads.until("the depot to close", () -> {
                    round.accept(own);
                    return closing;
                });
            }
        }));
    }

    int placed() {
        return table(session, "placed").get(0).orElse(0);
    }

    /** Returns the number of the new order, once it is durable. */
    int place() {
        session.begin();
        int order = table(session, "placed").merge(0, 1, Integer::sum);
        table(session, "jobs").put(order, order);
        parcels(session).put(order % CUSTOMERS, parcelOf(order));
        Table<Integer, Integer> receipts = table(session, "receipts");
        (order % 4 == 3 ? receipts : receipts.expiringAfter(expiresAtOnce(order) ? BRIEFLY : Duration.ofDays(1)))
                .put(order % RECEIPTS, order);
        session.commit();
        if (order % 3 == 0) {
            StoredRows.sweep(store.engine(), "receipts");
        }
        if (order % 11 == 0) {
            session.execute("CHECKPOINT");
        }
        return order;
    }

    private static void finishJobs(Session own) {
        own.begin();
        for (Map.Entry<Integer, Integer> job : table(own, "jobs").claim(Range.all(), 2)) {
            table(own, "finished").merge(job.getKey(), 1, Integer::sum);
            table(own, "jobs").remove(job.getKey());
        }
        own.commit();
    }

    private static void reviewLetters(Session own) {
        for (List<Object> letter : own.execute("SHOW DEAD LETTERS").rows()) {
            // A letter is read before its state, so one that has just been delivered can look dead.
            int order = orderOf(letter);
            if (letter.get(2).equals("DEAD") && table(own, "shipped").get(order).isEmpty()) {
                table(own, "reviewed").put(order, 1);
                own.execute("ALTER SUBSCRIPTION shipping " + (isDiscarded(order) ? "DISCARD '" : "RETRY '")
                        + letter.get(1) + "'");
            }
        }
    }

    private static int orderOf(List<Object> letter) {
        Matcher error = POISONED.matcher(letter.get(7).toString());
        assertThat(error.find())
                .as("the letter of a poisoned order: %s", letter)
                .isTrue();
        return Integer.parseInt(error.group(1));
    }

    /** Delivers as a server does to a bean. */
    private final class Shipping implements Receiver {
        @Override
        public void receive(Batch batch) throws Exception {
            Xid xid = xid(UUID.randomUUID().toString());
            Participant feed = store.newParticipant(store.settings());
            try (Session own = store.connect()) {
                own.xaResource().start(xid, TMNOFLAGS);
                try {
                    batch.passTo(commit -> commit.changes().forEach(change -> ship(own, change)));
                    feed.join(BranchId.of(xid));
                    try {
                        batch.moveIn(feed.transaction());
                    } finally {
                        feed.end(BranchId.of(xid), true);
                    }
                } catch (Exception | Error e) {
                    own.xaResource().end(xid, TMSUCCESS);
                    own.xaResource().rollback(xid);
                    throw e;
                }
                own.xaResource().end(xid, TMSUCCESS);
                if (own.xaResource().prepare(xid) == XAResource.XA_OK) {
                    own.xaResource().commit(xid, false);
                }
            } finally {
                feed.close();
            }
        }

        private void ship(Session own, Change change) {
            byte[] parcel = change.value(Codec.BYTES).orElseThrow();
            int order = ByteBuffer.wrap(parcel).getInt();
            assertThat(Arrays.equals(parcel, parcelOf(order)))
                    .as("parcel %d is whole", order)
                    .isTrue();
            table(own, "shipped").merge(order, 1, Integer::sum);
            if (isPoisoned(order) && table(own, "reviewed").get(order).isEmpty()) {
                throw new IllegalStateException("Order " + order + " is poisoned");
            }
            int previous = order - (isPoisoned(order - CUSTOMERS) ? 2 : 1) * CUSTOMERS;
            if (previous > 0 && table(own, "shipped").get(previous).isEmpty()) {
                table(own, "early").put(order, previous);
            }
        }

        @Override
        public void abort() {}

        @Override
        public boolean isTransacted() {
            return true;
        }
    }

    private Map<Integer, Integer> rows(String name) {
        return TestStore.rows(table(session, name).scan(Range.all()));
    }

    private static Map<Integer, Integer> onceEach(IntStream orders) {
        return orders.boxed().collect(Collectors.toMap(order -> order, order -> 1));
    }

    /** Checks what must hold at any moment. Nobody may be at work. */
    void assertSound() {
        int placed = placed();
        Map<Integer, Integer> jobs = rows("jobs");
        assertThat(rows("finished"))
                .as("finished jobs")
                .isEqualTo(onceEach(IntStream.rangeClosed(1, placed).filter(order -> !jobs.containsKey(order))));
        Map<Integer, Integer> shipped = rows("shipped");
        assertThat(shipped)
                .allSatisfy((order, times) ->
                        assertThat(times).as("shipments of order %d", order).isOne());
        assertThat(rows("early"))
                .as("orders that overtook one of their customer")
                .isEmpty();
        assertThat(session.execute("SHOW DEAD LETTERS").rows().stream()
                        .map(Depot::orderOf)
                        .toList())
                .doesNotHaveDuplicates()
                .noneMatch(shipped::containsKey);
        assertReceiptsLastTheirTime(placed);
    }

    private void assertReceiptsLastTheirTime(int placed) {
        Map<Integer, Integer> alive = IntStream.rangeClosed(Math.max(1, placed - RECEIPTS + 1), placed)
                .filter(order -> !expiresAtOnce(order))
                .boxed()
                .collect(Collectors.toMap(order -> order % RECEIPTS, order -> order));
        Engine engine = store.engine();
        long passed = engine.state.timeMillis() + BRIEFLY.toMillis();
        Threads.until("the brief lifetimes to end", () -> engine.clock.millis() >= passed);
        assertThat(rows("receipts")).as("receipts").isEqualTo(alive);
        Threads.until("the expired receipts to be removed", () -> {
            StoredRows.sweep(engine, "receipts");
            return StoredRows.deadlines(engine, "receipts").size() <= alive.size();
        });
        Map<Integer, Long> deadlines = StoredRows.deadlines(engine, "receipts");
        assertThat(deadlines.keySet()).isEqualTo(alive.keySet());
        alive.forEach((key, order) -> assertThat(deadlines.get(key) == Expiry.NO_DEADLINE)
                .as("receipt %d is permanent", order)
                .isEqualTo(order % 4 == 3));
        StoredRows.assertIndexIsExact(engine, "receipts");
    }

    /** Lets the work that was started come to its end, and checks that each order was dealt with exactly once. */
    void assertFinishes() throws Exception {
        int placed = placed();
        Map<Integer, Integer> expected =
                onceEach(IntStream.rangeClosed(1, placed).filter(order -> !isDiscarded(order)));
        Map<Integer, Integer> poisoned =
                onceEach(IntStream.rangeClosed(1, placed).filter(Depot::isPoisoned));
        try {
            Threads.until(
                    "the work to end",
                    () -> staff.stream().anyMatch(member -> member.task().isDone())
                            || (rows("jobs").isEmpty()
                                    && rows("shipped").size() >= expected.size()
                                    && rows("reviewed").size() >= poisoned.size()
                                    && !holdsPartsOfLetters()));
        } catch (AssertionError e) {
            throw new AssertionError(
                    "Of " + placed + " orders it has shipped " + rows("shipped").keySet() + ". "
                            + session.execute("SHOW SUBSCRIPTIONS").rows()
                            + session.execute("SHOW DEAD LETTERS").rows(),
                    e);
        }
        stop();
        assertThat(rows("shipped")).as("shipments").isEqualTo(expected);
        assertThat(rows("reviewed")).as("orders that were dead letters").isEqualTo(poisoned);
        assertThat(session.execute("SHOW DEAD LETTERS").rows()).isEmpty();
        assertSound();
    }

    /** Marks and counts are no longer than a number. */
    private boolean holdsPartsOfLetters() {
        TableDefinition table = store.engine().tables.catalogue().get(TableDefinition.DELIVERIES);
        return table != null
                && StoredRows.of(store.engine(), table).stream()
                        .anyMatch(row -> row.presentValue().length > Long.BYTES);
    }

    void stop() throws Exception {
        closing = true;
        if (delivery != null) {
            delivery.close();
        }
        for (Threads.Running member : staff) {
            member.join();
        }
    }
}
