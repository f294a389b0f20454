package io.xastore.internal.cluster;

import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.cluster.protocol.Batch;
import io.xastore.internal.cluster.protocol.LogEntry;
import io.xastore.internal.cluster.protocol.PendingRequests;
import io.xastore.internal.cluster.protocol.Request;
import io.xastore.internal.cluster.protocol.SharedState;
import io.xastore.internal.cluster.protocol.Verdict;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.Event;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.TableWrites;
import io.xastore.testing.Threads;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The rules by which every member reads the cluster's log, in the orders that a healthy cluster rarely shows. */
class SharedStateTest {
    private static final TableDefinition TABLE =
            TableDefinition.draft("t", new Column("k", "INT", Column.UNLIMITED), Column.ABSENT, "MVSTORE");
    private static final UUID RUN = new UUID(1, 1);

    private SharedState state = SharedState.empty();
    private long index;

    private static Key key(int key) {
        return new Key(Codec.INT.encode(key));
    }

    private static List<TableWrites> writes(int... keys) {
        return List.of(new TableWrites(
                TABLE,
                IntStream.of(keys)
                        .mapToObj(key -> new Row(key(key), new byte[0]))
                        .toList()));
    }

    private static Request.Work commit(long basis, List<Lock> reads, int... keys) {
        return new Request.Work(keys.length == 0 ? null : new Event.Commit(null, writes(keys)), reads, basis);
    }

    private static Event.Prepare prepare(int xid, List<Lock> reads, int... keys) {
        return new Event.Prepare(branch(xid), Event.Origin.MANAGER, writes(keys), reads);
    }

    private static BranchId branch(int xid) {
        return BranchId.of(1, new byte[] {(byte) xid}, new byte[0]);
    }

    private static List<Lock> read(int key) {
        return List.of(new Lock.OnRow("t", key(key), false));
    }

    private static List<Lock> scan(int from, int to) {
        return List.of(new Lock.OnRange("t", new KeyRange(key(from), key(to))));
    }

    private Batch batchOf(Request request) {
        return Batch.decode(new Batch("a", RUN, state.lastBatchOf("a"), Map.of(1L, request.encode())).encode());
    }

    /** Returns the error code, or zero if the request is granted. */
    private int judge(Request request) {
        return codeOf(apply(state, ++index, batchOf(request)).get(1L));
    }

    private static int codeOf(Verdict verdict) {
        return verdict.refusal() == null ? 0 : verdict.refusal().errorCode();
    }

    @Test
    void aBatchThatIsSentAgainTakesEffectOnce() {
        PendingRequests requests = new PendingRequests("a", 0, 1 << 20);
        CompletableFuture<Verdict> first = requests.post(commit(0, List.of(), 1));
        Batch original = requests.take();
        CompletableFuture<Verdict> second = requests.post(commit(0, List.of(), 2));
        Batch again = requests.take();

        requests.applied(1, original, apply(state, 1, original));
        assertThat(apply(state, 2, again)).isEmpty();
        assertThat(apply(state, 3, original)).isEmpty();
        Batch rest = requests.take();
        requests.applied(4, rest, apply(state, 4, rest));
        assertThat(List.of(first.join().orThrow(), second.join().orThrow(), state.sequence()))
                .containsExactly(1L, 2L, 2L);
    }

    @Test
    void aRequestIsInDoubtOnlyOnceItWasSent() throws Exception {
        PendingRequests requests = new PendingRequests("a", 0, 1 << 20);
        assertFails(1047, () -> requests.ask(commit(0, List.of(), 1), null, 1).orThrow(), "Nothing was done");
        Threads.Running asking = Threads.blocked(() -> assertFails(
                1180, () -> requests.ask(commit(0, List.of(), 2), null, 60_000).orThrow()));
        assertThat(requests.take().requests()).containsOnlyKeys(2L);
        requests.close();
        asking.join();
    }

    @Test
    void workConflictsWithTheCommitsAfterItsBasis() {
        assertThat(judge(commit(0, List.of(), 5))).isZero();
        assertThat(judge(commit(0, List.of(), 5))).isEqualTo(9008);
        assertThat(judge(commit(0, read(5), 6))).isEqualTo(9008);
        assertThat(judge(commit(0, scan(5, 6)))).isEqualTo(9008);
        assertThat(judge(commit(0, scan(0, 5), 6))).isZero();
        assertThat(judge(commit(1, read(5), 5))).isZero();
        assertThat(judge(new Request.Work(new Event.TruncateTable("t"), List.of(), 0)))
                .isZero();
        assertThat(judge(commit(3, List.of(), 9))).isEqualTo(9008);
    }

    @Test
    void workConflictsWithPreparedBranchesAndTheirLaterCommits() {
        assertThat(judge(new Request.Work(prepare(1, scan(10, 20), 5), List.of(), 0)))
                .isZero();
        assertThat(judge(commit(1, read(5)))).isEqualTo(9008);
        assertThat(judge(commit(1, List.of(), 15))).isEqualTo(9008);
        assertThat(judge(new Request.Work(new Event.DropTable("t"), List.of(), 1)))
                .isEqualTo(9008);
        assertThat(judge(commit(1, read(15)))).isZero();
        assertThat(judge(new Request.Work(new Event.CommitPrepared(branch(1), false, List.of()), List.of(), 1)))
                .isZero();
        assertThat(judge(new Request.Work(new Event.RollbackPrepared(branch(1), false), List.of(), 1)))
                .isEqualTo(1397);
        assertThat(judge(commit(1, read(5)))).isEqualTo(9008);
        assertThat(judge(commit(1, List.of(), 15))).isZero();
    }

    @Test
    void workFromBeforeWhatIsRememberedConflicts() {
        assertThat(judge(commit(0, List.of(), IntStream.range(0, 70_000).toArray())))
                .isZero();
        assertThat(judge(commit(0, read(0)))).isEqualTo(9008);
        assertThat(judge(commit(1, read(0)))).isZero();
    }

    @Test
    void aMemberThatRestartsFromASnapshotReachesTheSameVerdicts() {
        for (int seed = 0; seed < 20; seed++) {
            Random random = new Random(seed);
            state = SharedState.empty();
            SharedState restarting = SharedState.empty();
            for (int step = 0; step < 200; step++) {
                Batch batch = batchOf(randomRequest(random));
                restarting = SharedState.decode(restarting.encode());
                index++;
                assertThat(codeOf(apply(restarting, index, batch).get(1L)))
                        .as("seed %d", seed)
                        .isEqualTo(codeOf(apply(state, index, batch).get(1L)));
            }
            assertThat(restarting.encode()).as("seed %d", seed).isEqualTo(state.encode());
        }
    }

    private Request randomRequest(Random random) {
        long basis = Math.max(0, state.sequence() - random.nextInt(4));
        int key = random.nextInt(12);
        BranchId xid = branch(random.nextInt(3));
        return switch (random.nextInt(7)) {
            case 0 ->
                new Request.Work(prepare(random.nextInt(3), scan(key, key + 2), random.nextInt(12)), List.of(), basis);
            case 1 ->
                new Request.Work(new Event.CommitPrepared(xid, random.nextBoolean(), List.of()), List.of(), basis);
            case 2 -> new Request.Work(new Event.Forget(xid), List.of(), basis);
            case 3 ->
                new Request.Work(
                        random.nextBoolean() ? new Event.DropTable("t") : new Event.CreateTable(TABLE),
                        List.of(),
                        basis);
            case 4 ->
                new Request.Claim("s", random.nextBoolean() ? state.turnOf("s").index() : 0);
            default -> commit(basis, read(key), random.nextInt(12));
        };
    }

    @Test
    void largeRequestsTakeTurnsAndSmallOnesPassThem() throws Exception {
        PendingRequests requests = new PendingRequests("a", 0, 1 << 20);
        Request large = new Request.Work(
                new Event.Commit(null, List.of(new TableWrites(TABLE, List.of(new Row(key(1), new byte[2 << 20]))))),
                List.of(),
                0);
        try {
            for (Request request : List.of(large, large, commit(0, List.of(), 2))) {
                Thread caller = new Thread(() -> requests.ask(request, null, 60_000));
                caller.start();
                Threads.until(
                        "the caller to wait", () -> caller.getState().name().endsWith("WAITING"));
            }
            assertThat(requests.take().requests()).hasSize(2);
        } finally {
            requests.close();
        }
    }

    private static Map<Long, Verdict> apply(SharedState state, long index, Batch batch) {
        return state.apply(1, index, new LogEntry(null, batch), (sequence, checksum, owners) -> {});
    }

    @Test
    void aWriteThatWasGivenUpIsUnsettledUntilALaterBatchCounts() throws Exception {
        PendingRequests requests = new PendingRequests("a", 0, 1 << 20);
        assertThat(requests.isUnsettled()).isTrue();
        settle(requests, 1);

        Threads.Running writer = Threads.blocked(() -> assertFails(
                1180, () -> requests.ask(commit(0, List.of(), 1), null, 500).orThrow()));
        Batch onItsWay = requests.take();
        writer.join();
        assertThat(requests.isUnsettled()).isTrue();
        settle(requests, 2);
        assertThat(apply(state, 3, onItsWay)).isEmpty();
    }

    private void settle(PendingRequests requests, long index) {
        CompletableFuture<Verdict> verdict = requests.post(new Request.Barrier());
        Batch barrier = requests.take();
        requests.applied(index, barrier, apply(state, index, barrier));
        assertThat(verdict).isCompleted();
        assertThat(requests.isUnsettled()).isFalse();
    }
}
