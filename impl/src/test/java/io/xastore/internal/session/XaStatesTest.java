package io.xastore.internal.session;

import static io.xastore.testing.Branches.xid;
import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.Failures.assertXaFails;
import static io.xastore.testing.TestStore.numbers;
import static javax.transaction.xa.XAResource.TMFAIL;
import static javax.transaction.xa.XAResource.TMJOIN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMRESUME;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.TMSUSPEND;
import static javax.transaction.xa.XAResource.XA_OK;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.Event;
import io.xastore.internal.xa.Branch;
import io.xastore.testing.Branches;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Every pair of branch state and XAResource call. */
class XaStatesTest {
    // A cell is the state afterwards, or the error. A protocol error leaves the state as it was.
    private static final String TABLE = """
            state     | start  | join       | resume     | end    | fail   | suspend   | prepare    | onePhase   | commit    | rollback | forget
            unknown   | active | NOTA       | NOTA       | NOTA   | NOTA   | NOTA      | NOTA       | NOTA       | NOTA      | NOTA     | NOTA
            active    | PROTO  | PROTO      | PROTO      | idle   | failed | suspended | PROTO      | PROTO      | PROTO     | PROTO    | PROTO
            suspended | DUPID  | active     | active     | idle   | failed | PROTO     | PROTO      | PROTO      | PROTO     | unknown  | PROTO
            idle      | DUPID  | active     | PROTO      | idle   | PROTO  | PROTO     | prepared   | committed  | PROTO     | unknown  | PROTO
            failed    | DUPID  | RBROLLBACK | RBROLLBACK | failed | failed | PROTO     | RBROLLBACK | RBROLLBACK | PROTO     | unknown  | PROTO
            timedOut  | DUPID  | RBTIMEOUT  | RBTIMEOUT  | failed | failed | PROTO     | RBTIMEOUT  | RBTIMEOUT  | PROTO     | unknown  | PROTO
            victim    | DUPID  | RBDEADLOCK | RBDEADLOCK | failed | failed | PROTO     | RBDEADLOCK | RBDEADLOCK | PROTO     | unknown  | PROTO
            prepared  | DUPID  | PROTO      | PROTO      | PROTO  | PROTO  | PROTO     | PROTO      | PROTO      | committed | unknown  | PROTO
            recovered | DUPID  | PROTO      | PROTO      | PROTO  | PROTO  | PROTO     | PROTO      | PROTO      | committed | unknown  | PROTO
            heurCom   | DUPID  | PROTO      | PROTO      | PROTO  | PROTO  | PROTO     | PROTO      | PROTO      | HEURCOM   | HEURCOM  | committed
            heurRb    | DUPID  | PROTO      | PROTO      | PROTO  | PROTO  | PROTO     | PROTO      | PROTO      | HEURRB    | HEURRB   | unknown
            stopped   | RMFAIL | RMFAIL     | RMFAIL     | RMFAIL | RMFAIL | RMFAIL    | RMFAIL     | RMFAIL     | RMFAIL    | RMFAIL   | RMFAIL
            """;

    private static final Xid XID = xid("x");

    @RegisterExtension
    final TestStore store = new TestStore();

    static Stream<Object[]> cells() {
        List<List<String>> rows =
                TABLE.lines().map(line -> List.of(line.split(" *\\| *"))).toList();
        return rows.stream()
                .skip(1)
                .flatMap(row -> IntStream.range(1, row.size()).mapToObj(column ->
                        new Object[] {row.get(0), rows.get(0).get(column), row.get(column)}));
    }

    @ParameterizedTest(name = "{0}: {1} gives {2}")
    @MethodSource("cells")
    void answers(String state, String call, String expected) throws Exception {
        XAResource resource = reach(state).xaResource();
        if (Character.isLowerCase(expected.charAt(0))) {
            call(resource, call);
            assertThat(observedState()).isEqualTo(expected);
            return;
        }
        String before = observedState();
        String name = (expected.matches("RB.*|HEUR.*") ? "XA_" : "XAER_") + expected;
        assertXaFails(XAException.class.getField(name).getInt(null), () -> call(resource, call));
        boolean forgotten = expected.startsWith("RB") && call.matches("prepare|onePhase");
        assertThat(observedState()).isEqualTo(forgotten ? "unknown" : before);
    }

    private Session reach(String state) throws Exception {
        Session session = store.connect();
        XAResource resource = session.xaResource();
        Table<Integer, Integer> table = numbers(session);
        if (state.equals("unknown")) {
            return session;
        }
        resource.start(XID, TMNOFLAGS);
        table.put(1, 1);
        switch (state) {
            case "active" -> {}
            case "suspended" -> resource.end(XID, TMSUSPEND);
            case "idle" -> resource.end(XID, TMSUCCESS);
            case "failed" -> resource.end(XID, TMFAIL);
            case "timedOut" -> {
                resource.end(XID, TMSUCCESS);
                store.clock.advance(Duration.ofHours(1));
                store.engine().transactions.expire();
            }
            case "victim" -> {
                loseDeadlock(table);
                resource.end(XID, TMSUCCESS);
            }
            default -> {
                resource.end(XID, TMSUCCESS);
                resource.prepare(XID);
                return afterPrepare(state, session);
            }
        }
        return session;
    }

    private Session afterPrepare(String state, Session session) {
        Branch branch = store.engine().branches.get(BranchId.of(XID));
        switch (state) {
            case "prepared" -> {
                return session;
            }
            case "stopped" -> {
                store.store().close();
                return session;
            }
            case "heurCom" -> branch.commit(Event.Origin.STATEMENT);
            case "heurRb" -> branch.rollback(Event.Origin.STATEMENT);
            default -> assertThat(state).isEqualTo("recovered");
        }
        store.crash();
        return store.connect();
    }

    private void loseDeadlock(Table<Integer, Integer> table) throws Exception {
        try (Session rival = store.connect()) {
            rival.begin();
            numbers(rival).put(2, 2);
            Threads.Running waiting = Threads.blocked(() -> numbers(rival).put(1, 2));
            assertFails(1213, () -> table.put(2, 1));
            waiting.join();
        }
    }

    private static void call(XAResource resource, String call) throws XAException {
        switch (call) {
            case "start" -> resource.start(XID, TMNOFLAGS);
            case "join" -> resource.start(XID, TMJOIN);
            case "resume" -> resource.start(XID, TMRESUME);
            case "end" -> resource.end(XID, TMSUCCESS);
            case "fail" -> resource.end(XID, TMFAIL);
            case "suspend" -> resource.end(XID, TMSUSPEND);
            case "prepare" -> assertThat(resource.prepare(XID)).isEqualTo(XA_OK);
            case "onePhase" -> resource.commit(XID, true);
            case "commit" -> resource.commit(XID, false);
            case "rollback" -> resource.rollback(XID);
            default -> resource.forget(XID);
        }
    }

    private String observedState() throws XAException {
        if (store.store().isClosed()) {
            return "stopped";
        }
        Branch branch = store.engine().branches.find(BranchId.of(XID));
        if (branch == null) {
            assertThat(Branches.recovered(store.connect())).isEmpty();
            return store.committed().isEmpty() ? "unknown" : "committed";
        }
        return branch.state() == BranchState.ROLLBACK_ONLY
                ? "failed"
                : branch.state().name().toLowerCase(Locale.ROOT);
    }
}
