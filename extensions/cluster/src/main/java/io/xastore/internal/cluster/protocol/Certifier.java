package io.xastore.internal.cluster.protocol;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.lock.Lock;
import io.xastore.internal.lock.Locks;
import io.xastore.internal.lock.Owner;
import io.xastore.internal.transaction.Catalogue;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Decides, in the order of the cluster's log, which proposals become events. For one thread at a time.
 *
 * <p>It looks at nothing but its own state: no row, clock or setting. So every member reaches the same verdicts and the
 * same sequences, and one that restarts can replay the cluster's log from an old state, however far its store had got.
 */
public final class Certifier {
    /** @param member through which it was prepared */
    private record Promise(InDoubt branch, String member, Owner owner) {}

    private final Set<String> tables;
    private final RecentWrites recent;
    private final Map<Key, Promise> promises = new LinkedHashMap<>();

    /** The prepared branches' locks. Nobody ever waits for them. */
    private final Locks locks = new Locks();

    private long sequence;

    private Certifier(long sequence, Collection<String> tables, RecentWrites recent) {
        this.sequence = sequence;
        this.tables = new TreeSet<>(tables);
        this.recent = recent;
    }

    /** Starts from a store as it is, whose branches without a member count as this one's. */
    public static Certifier startingAt(
            long sequence, Collection<String> tables, List<InDoubt> branches, String member) {
        Certifier certifier = new Certifier(sequence, tables, new RecentWrites(sequence));
        branches.forEach(branch ->
                certifier.promise(branch, branch.ownedBy(member).prepare().member()));
        return certifier;
    }

    /** Returns the last event. */
    long sequence() {
        return sequence;
    }

    List<BranchId> preparedThrough(String member) {
        return promises.values().stream()
                .filter(promise -> promise.member.equals(member))
                .map(promise -> promise.branch.xid())
                .toList();
    }

    String ownerOf(BranchId xid) {
        Promise promise = promises.get(xid.name());
        return promise == null ? "" : promise.member;
    }

    Verdict judge(String member, Request.Work work) {
        Event event = work.event();
        try {
            if (event instanceof Event.CommitPrepared commit) {
                return decide(commit.xid(), true, commit.heuristic());
            } else if (event instanceof Event.RollbackPrepared rollback) {
                return decide(rollback.xid(), false, rollback.heuristic());
            } else if (event instanceof Event.Forget forget) {
                return forget(forget);
            }
            if (!work.reads().isEmpty()) {
                locks.release(lock(new Owner("a proposal"), work.reads(), work.basis()));
            }
            return event == null ? Verdict.GRANTED : admit(member, event, work.basis());
        } catch (StoreException e) {
            return Verdict.refused(e);
        }
    }

    private Verdict admit(String member, Event event, long basis) {
        BranchId xid = event.xid();
        if (xid != null && promises.containsKey(xid.name())) {
            throw ErrorCode.ROLLED_BACK.exception(
                    "Branch " + xid + " was rolled back, because another member has prepared a"
                            + " branch with that xid. Run it again with another.");
        }
        for (Lock lock : event.isExpiry() ? event.locks() : List.<Lock>of()) {
            if (lock instanceof Lock.OnRow row
                    && recent.changedAfter(
                            basis, new Lock.OnRow(RecentWrites.expiriesOf(row.table()), row.key(), true))) {
                throw Committer.conflictIn(row.table());
            }
        }
        Owner owner = lock(new Owner(xid == null ? "a proposal" : xid), event.locks(), basis);
        if (event instanceof Event.Prepare prepare) {
            promises.put(
                    prepare.xid().name(),
                    new Promise(new InDoubt(prepare, sequence + 1, 0, BranchState.PREPARED), member, owner));
            return accept(event, null);
        }
        locks.release(owner);
        if (event instanceof Event.CreateTable create
                && !tables.add(create.table().name())) {
            throw Catalogue.exists(create.table().name());
        } else if (event instanceof Event.DropTable drop) {
            tables.remove(drop.name());
        }
        return accept(event, null);
    }

    /** Gives an owner a transaction's locks, or none and throws, unless that could have held them from its basis until now. */
    private Owner lock(Owner owner, List<Lock> held, long basis) {
        for (Lock lock : held) {
            if (recent.changedAfter(basis, lock) || !(locks.acquire(owner, lock, 0) instanceof Locks.Granted)) {
                locks.release(owner);
                throw Committer.conflictIn(lock.table());
            }
        }
        return owner;
    }

    private void promise(InDoubt branch, String member) {
        Owner owner = new Owner(branch.xid());
        branch.prepare().locks().forEach(lock -> locks.acquire(owner, lock, 0));
        promises.put(branch.xid().name(), new Promise(branch, member, owner));
    }

    private Promise promiseOf(BranchId xid) {
        Promise promise = promises.get(xid.name());
        if (promise == null || !promise.branch.xid().equals(xid)) {
            throw xid.unknown();
        }
        return promise;
    }

    private Verdict decide(BranchId xid, boolean commit, boolean heuristic) {
        Promise promise = promiseOf(xid);
        InDoubt branch = promise.branch;
        branch.state().checkNotDecided(xid);
        locks.release(promise.owner);
        promises.remove(xid.name());
        if (heuristic) {
            promise(
                    branch.decided(
                            commit ? BranchState.HEURISTICALLY_COMMITTED : BranchState.HEURISTICALLY_ROLLED_BACK),
                    promise.member);
        }
        return accept(
                commit
                        ? new Event.CommitPrepared(
                                xid, heuristic, branch.prepare().writes())
                        : new Event.RollbackPrepared(xid, heuristic),
                branch);
    }

    private Verdict forget(Event.Forget forget) {
        if (promiseOf(forget.xid()).branch.state() == BranchState.PREPARED) {
            throw ErrorCode.XA_WRONG_STATE.exception(
                    "Branch " + forget.xid() + " is in the PREPARED state, and cannot be forgotten.");
        }
        promises.remove(forget.xid().name());
        return accept(forget, null);
    }

    private Verdict accept(Event event, @Nullable InDoubt decided) {
        sequence++;
        recent.note(sequence, event);
        return new Verdict(new EventApplier.Accepted(sequence, event, decided), null);
    }

    void encode(Encoder out) {
        out.number(sequence).list(tables, (name, to) -> to.text(name));
        recent.encode(out);
        out.list(promises.values(), (promise, to) -> promise.branch.encode(to.text(promise.member)));
    }

    static Certifier decode(Decoder in) {
        Certifier certifier = new Certifier(in.number(), in.list(Decoder::text), RecentWrites.decode(in));
        in.list(from -> Map.entry(from.text(), InDoubt.decode(from)))
                .forEach(promise -> certifier.promise(promise.getValue(), promise.getKey()));
        return certifier;
    }
}
