package io.xastore.isolation;

import static io.xastore.testing.Branches.xid;
import static java.nio.charset.StandardCharsets.UTF_8;
import static javax.transaction.xa.XAResource.TMFAIL;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.XA_OK;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Subscription;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.testing.Branches;
import io.xastore.testing.Threads;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * The main class of a member that makes transfers until its input ends. It tells all that it tries, is told and is
 * delivered, a line each.
 *
 * <p>An account is the list of the transfers that touched it, each by its id and negative if it took the money out.
 */
final class Teller {
    static final int ACCOUNTS = 10;

    /** The name of a branch that stays prepared until it is ordered to commit, and of its table. */
    static final String KEPT = "kept";

    private static final int THREADS = 2;
    private static volatile boolean stopping;
    private static volatile boolean closing;

    private final Session session;
    private final int thread;
    private final Random random;
    private final AtomicInteger ids;
    private boolean inDoubt = true;

    private Teller(Session session, int thread, AtomicInteger ids) {
        this.session = session;
        this.thread = thread;
        this.random = new Random((long) ids.get() + thread);
        this.ids = ids;
    }

    /** Takes the directory, the first id, and settings as name:value. */
    public static void main(String[] arguments) throws Exception {
        Map<String, String> settings = settingsIn(List.of(arguments).subList(2, arguments.length));
        AtomicInteger ids = new AtomicInteger(Integer.parseInt(arguments[1]));
        try (XaStore store = XaStore.open(Path.of(arguments[0]), settings)) {
            Subscription audit = subscribe(store);
            List<Threads.Running> tellers = IntStream.range(0, THREADS)
                    .mapToObj(thread -> Threads.start(new Teller(store.connect(), thread, ids)::work))
                    .toList();
            BufferedReader orders = new BufferedReader(new InputStreamReader(System.in, UTF_8));
            for (String order = orders.readLine(); order != null; order = orders.readLine()) {
                String answer = "[]";
                switch (order) {
                    case "stop" -> stop(tellers);
                    case "unsubscribe" -> audit.close();
                    default -> answer = answer(store, order);
                }
                System.out.println("ANSWER " + answer);
            }
            closing = true;
        }
    }

    static Map<String, String> settingsIn(List<String> pairs) {
        return pairs.stream()
                .map(pair -> pair.split(":", 2))
                .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1]));
    }

    private static void stop(List<Threads.Running> tellers) throws Exception {
        stopping = true;
        for (Threads.Running teller : tellers) {
            teller.join();
        }
    }

    /** Before the first transfer, so that every one is delivered. It takes a majority. */
    private static Subscription subscribe(XaStore store) {
        while (true) {
            try {
                return store.subscribe(
                        "audit",
                        commit -> commit.xid()
                                .map(xid -> new String(xid.getGlobalTransactionId(), UTF_8))
                                .filter(name -> !name.equals(KEPT))
                                .ifPresent(name -> System.out.println("DELIVERED " + name.replaceFirst(".*-", ""))));
            } catch (StoreException e) {
                report(e);
            }
        }
    }

    private static void report(StoreException failure) {
        boolean expected = failure.retryable()
                || failure.outcomeUnknown()
                || failure.errorCode() == 1205
                || failure.getMessage().contains("was dropped from its cluster")
                || failure.sqlState().equals("08S01");
        System.out.println(expected ? "FAILED " + failure.errorCode() : "WRONG " + failure);
        if (!failure.retryable()) {
            // A member that is dropped or reopening fails each call at once.
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
        }
    }

    private static String answer(XaStore store, String order) {
        try (Session session = store.connect()) {
            switch (order) {
                case "prepare" -> {
                    Table<Integer, Integer> table = session.table(KEPT, Codec.INT, Codec.INT);
                    Branches.prepared(session, KEPT, () -> table.put(1, 1));
                }
                case "commit" -> session.xaResource().commit(xid(KEPT), false);
                case "recover" -> {
                    return Branches.recovered(session).toString();
                }
                default -> {
                    return session.execute(order).rows().toString();
                }
            }
            return "[]";
        } catch (StoreException | XAException e) {
            return e.toString();
        }
    }

    private void work() {
        while (!closing && (!stopping || inDoubt)) {
            try {
                if (inDoubt) {
                    recover();
                } else {
                    transfer(ids.incrementAndGet());
                }
            } catch (StoreException | XAException e) {
                inDoubt = true;
                report((StoreException) (e instanceof XAException ? e.getCause() : e));
            } catch (RuntimeException e) {
                System.out.println("WRONG " + e);
            }
        }
    }

    /** As a manager would, had every other resource voted to commit. */
    private void recover() throws XAException {
        for (Xid xid : session.xaResource().recover(TMSTARTRSCAN)) {
            String name = new String(xid.getGlobalTransactionId(), UTF_8);
            if (name.startsWith(thread + "-")) {
                System.out.println("PROMISED " + name.replaceFirst(".*-", ""));
                try {
                    session.xaResource().commit(xid, false);
                } catch (XAException e) {
                    // The store itself carries out a commit that it once had to fail. The audit checks that it did.
                    if (e.errorCode != XAException.XAER_NOTA) {
                        throw e;
                    }
                }
            }
        }
        inDoubt = false;
    }

    private void transfer(int id) throws XAException {
        Table<Integer, String> accounts = session.table("accounts", Codec.INT, Codec.STRING);
        Xid xid = xid(thread + "-" + id);
        XAResource resource = session.xaResource();
        long began = System.currentTimeMillis();
        Map<Integer, String> seen = new TreeMap<>();
        int from = random.nextInt(ACCOUNTS);
        int to = (from + 1 + random.nextInt(ACCOUNTS - 1)) % ACCOUNTS;
        boolean writes = random.nextInt(5) > 0;
        resource.start(xid, TMNOFLAGS);
        try {
            int first = random.nextInt(ACCOUNTS - 1);
            seen.putAll(Map.of(first, "", first + 1, ""));
            accounts.scan(Range.between(first, first + 2)).forEach(row -> seen.put(row.getKey(), row.getValue()));
            for (int account : writes ? List.of(from, to) : List.<Integer>of()) {
                String before = accounts.getForUpdate(account).orElse("");
                seen.put(account, before);
                accounts.put(account, before + (before.isEmpty() ? "" : ",") + (account == from ? -id : id));
            }
        } catch (StoreException e) {
            resource.end(xid, TMFAIL);
            resource.rollback(xid);
            throw e;
        }
        resource.end(xid, TMSUCCESS);
        StringJoiner reads = new StringJoiner(" ");
        seen.forEach((account, list) -> reads.add(account + " "
                + Client.parse(list).size() + " " + Client.parse(list).hashCode()));
        System.out.println("TRY " + id + " " + began + " " + (writes ? from + " " + to : "-1 -1") + " " + reads);
        finish(id, xid);
    }

    private void finish(int id, Xid xid) throws XAException {
        boolean promised = false;
        try {
            if (random.nextBoolean()) {
                session.xaResource().commit(xid, true);
            } else if (session.xaResource().prepare(xid) == XA_OK) {
                promised = true;
                System.out.println("PROMISED " + id);
                session.xaResource().commit(xid, false);
            }
            System.out.println("DONE " + id + " " + System.currentTimeMillis());
        } catch (XAException e) {
            if (e.errorCode != XAException.XAER_RMFAIL) {
                System.out.println((promised ? "WRONG " : "REFUSED ") + id);
            }
            throw e;
        }
    }
}
