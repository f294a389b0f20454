package io.xastore.durability;

import static io.xastore.testing.Branches.xid;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.XA_OK;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Pair;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.Table;
import io.xastore.internal.store.Store;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** Moves money between accounts in every kind of transaction, notes each transfer in a ledger, and knows which were acknowledged. */
final class Transfers {
    static final String LEDGER = "ledger";

    private static final int ACCOUNTS = 8;

    private final Supplier<Store> stores;
    private final AtomicLong ids = new AtomicLong();
    private final Set<Long> promised = ConcurrentHashMap.newKeySet();
    private final Set<Long> refused = ConcurrentHashMap.newKeySet();

    Transfers(Supplier<Store> stores) {
        this.stores = stores;
        try (Session session = stores.get().connect()) {
            accounts(session);
            ledger(session);
        }
    }

    private static Table<Integer, Long> accounts(Session session) {
        return session.table("accounts", Codec.INT, Codec.LONG);
    }

    private static Table<Long, Pair<Integer, Integer>> ledger(Session session) {
        return session.table(LEDGER, Codec.LONG, Codec.pair(Codec.INT, Codec.INT));
    }

    /** Any call may fail. The transfer is then either refused, or open to both outcomes. */
    void tryOne(Random random) {
        long id = ids.incrementAndGet();
        Xid xid = xid("transfer " + id);
        int kind = random.nextInt(3);
        boolean committing = false;
        boolean voted = false;
        try (Session session = stores.get().connect()) {
            XAResource resource = session.xaResource();
            if (kind == 0) {
                session.begin();
            } else {
                resource.start(xid, TMNOFLAGS);
            }
            int from = random.nextInt(ACCOUNTS);
            int to = random.nextInt(ACCOUNTS);
            accounts(session).merge(from, -id, Long::sum);
            accounts(session).merge(to, id, Long::sum);
            ledger(session).put(id, Pair.of(from, to));
            if (kind > 0) {
                resource.end(xid, TMSUCCESS);
            }
            committing = kind < 2;
            switch (kind) {
                case 0 -> session.commit();
                case 1 -> resource.commit(xid, true);
                default -> voted = resource.prepare(xid) == XA_OK;
            }
            if (committing) {
                promised.add(id);
            }
        } catch (StoreException | XAException e) {
            if (!committing || (e instanceof StoreException known && !known.outcomeUnknown())) {
                refused.add(id);
            }
            Thread.interrupted();
            LockSupport.parkNanos(1_000_000);
        }
        if (kind == 2) {
            decide(xid, voted);
        }
        if (voted) {
            promised.add(id);
        }
    }

    /** As a manager does: until the store has the decision, or no longer knows the branch. */
    private void decide(Xid xid, boolean commit) {
        Threads.until("a decision to arrive", () -> {
            Thread.interrupted();
            try (Session session = stores.get().connect()) {
                if (commit) {
                    session.xaResource().commit(xid, false);
                } else {
                    session.xaResource().rollback(xid);
                }
                return true;
            } catch (XAException e) {
                assertThat(e.errorCode).isIn(XAException.XAER_RMFAIL, XAException.XAER_NOTA);
                return e.errorCode == XAException.XAER_NOTA;
            } catch (StoreException closed) {
                return false;
            }
        });
    }

    /** Waits until the store has acknowledged more transfers than its threads can have had under way. */
    void awaitProgress(String when) {
        Threads.until(
                "the store to be well, " + when, () -> stores.get().failure().isEmpty());
        int target = promised.size() + 10;
        Threads.until("transfers, " + when, () -> promised.size() >= target);
    }

    /** Compares one snapshot with the model, and returns the transfers in it. */
    Set<Long> check() {
        Set<Long> mustBeThere = new HashSet<>(promised);
        try (Session session = stores.get().connect()) {
            session.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
            session.begin();
            Map<Integer, Long> balances =
                    new HashMap<>(TestStore.rows(accounts(session).scan(Range.all())));
            Map<Long, Pair<Integer, Integer>> ledger =
                    TestStore.rows(ledger(session).scan(Range.all()));
            ledger.forEach((id, accounts) -> {
                balances.merge(accounts.first(), id, Long::sum);
                balances.merge(accounts.second(), -id, Long::sum);
            });
            mustBeThere.removeAll(ledger.keySet());
            assertThat(mustBeThere).as("acknowledged and lost").isEmpty();
            assertThat(refused.stream().filter(ledger::containsKey))
                    .as("refused and there")
                    .isEmpty();
            assertThat(balances.values()).as("balances without their transfers").allMatch(balance -> balance == 0);
            return ledger.keySet();
        }
    }
}
