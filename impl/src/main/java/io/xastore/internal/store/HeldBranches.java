package io.xastore.internal.store;

import io.xastore.StoreException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.jvm.Mutex;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The branches whose manager may have discarded its decision, because the store could not answer its only recovery scan. At its next
 * start that manager rolls back what it does not know, although the database may have committed. The store refuses that, until an
 * operator decides the branch.
 *
 * <p>Such a manager also discards a decision to commit that the store could not carry out. That one is known, so the store
 * commits the branch itself as soon as it can.
 *
 * <p>All is kept in the names of empty files, which can be made on a full disk and without owning the directory. A missed scan leaves
 * one. Once the store knows its branches, that gives way to one for each, which goes when its branch has been decided.
 */
final class HeldBranches {
    /** "JTS": the format of Payara's and GlassFish's xids. Other managers count no failed scan as an answer. */
    private static final int FORMAT_OF_THOSE_WHO_ASK_ONCE = 0x4A5453;

    private static final String MISSED = "held.all.";
    private static final String HELD = "held.branch.";
    private static final String OWED = "held.commit.";
    private static final long REVIEW_NANOS = TimeUnit.SECONDS.toNanos(1);

    private final Disk disk;

    /** Creating a file begins by deleting it, which must not undo another thread's note. */
    private final Mutex noting = new Mutex();

    private volatile @Nullable String ownNote;

    /** The notes of owed commits that are not on the disk yet. */
    private final Set<String> debts = ConcurrentHashMap.newKeySet();

    // For the thread that reviews.
    private Set<String> announced = Set.of();
    private long reviewedAt = System.nanoTime() - REVIEW_NANOS;

    HeldBranches(Disk disk) {
        this.disk = disk;
    }

    /** Returns whether the note is on the disk. If not, each review tries again. */
    boolean noteMissedScan() {
        String note = Objects.requireNonNullElse(ownNote, MISSED + UUID.randomUUID());
        ownNote = note;
        return create(note);
    }

    void owe(BranchId xid) {
        if (xid.getFormatId() == FORMAT_OF_THOSE_WHO_ASK_ONCE) {
            debts.add(fileOf(OWED, xid));
        }
    }

    /** Returns whether each commit that is owed has its note on the disk. If not, each review tries again. */
    boolean noteDebts() {
        for (String debt : List.copyOf(debts)) {
            if (!create(debt)) {
                return false;
            }
            debts.remove(debt);
        }
        return true;
    }

    private boolean create(String name) {
        try {
            try (var ignored = noting.hold()) {
                if (!disk.list().contains(name)) {
                    disk.create(name).close();
                }
            }
            disk.flushDirectory();
            return true;
        } catch (IOException e) {
            return false;
        }
    }

    private static String fileOf(String kind, BranchId xid) {
        return kind + UUID.nameUUIDFromBytes(xid.name().bytes());
    }

    void checkMayRollBack(BranchId xid) {
        if (xid.getFormatId() != FORMAT_OF_THOSE_WHO_ASK_ONCE) {
            return;
        }
        try {
            if (debts.contains(fileOf(OWED, xid)) || disk.list().contains(fileOf(OWED, xid))) {
                throw ErrorCode.STOPPED.exception(
                        "Branch " + xid
                                + " cannot be rolled back, because the server has decided to commit it. The store will commit it as soon as it can write.");
            }
            // A review makes its files before it deletes the note, and one listing could miss both.
            if (ownNote == null
                    && disk.list().stream().noneMatch(name -> name.startsWith(MISSED))
                    && !disk.list().contains(fileOf(HELD, xid))) {
                return;
            }
        } catch (IOException e) {
            throw ErrorCode.DISK_FAILED.exception("Cannot tell whether branch " + xid + " is held. The cause: " + e, e);
        }
        Log.error(advice(xid), null);
        throw ErrorCode.STOPPED.exception(advice(xid));
    }

    private String advice(BranchId xid) {
        return "Branch " + xid + " in " + disk.pathOf("")
                + " is held for an operator, and keeps its locks. The store could not answer when"
                + " the server recovered, so the server has lost its decision. Find out what the database did with this transaction,"
                + " and do the same with XA COMMIT or XA ROLLBACK in the xastore shell.";
    }

    /**
     * Brings the files up to date with the branches, and names each held branch once. For one thread.
     *
     * <p>A member may have yet to take a branch in from its cluster's log, so no note goes before it has caught up.
     */
    void review(Engine engine) {
        if (System.nanoTime() - reviewedAt < REVIEW_NANOS || engine.committer.staysBehind()) {
            return;
        }
        try {
            noteDebts();
            String own = ownNote;
            Set<String> files = new HashSet<>(disk.list());
            payDebts(engine, files);
            files.removeIf(name -> !name.startsWith(MISSED) && !name.startsWith(HELD));
            if (own != null || !files.isEmpty()) {
                review(engine, files, own != null || files.stream().anyMatch(name -> name.startsWith(MISSED)));
                ownNote = own == null ? ownNote : null;
            }
        } catch (IOException | StoreException e) {
            // Until a later review succeeds, more branches stay held than need be.
        }
        reviewedAt = System.nanoTime();
    }

    private void payDebts(Engine engine, Set<String> files) throws IOException {
        Set<String> owed = new HashSet<>(debts);
        files.stream().filter(name -> name.startsWith(OWED)).forEach(owed::add);
        if (owed.isEmpty()) {
            return;
        }
        engine.committer.catchUp();
        for (InDoubt branch : engine.state.inDoubt()) {
            if (branch.state() == BranchState.PREPARED && owed.contains(fileOf(OWED, branch.xid()))) {
                engine.branches.get(branch.xid()).commit(Event.Origin.MANAGER);
                Log.info("Branch " + branch.xid() + " is committed, as the server had decided.");
            }
        }
        engine.health.checkRunning();
        debts.removeAll(owed);
        disk.deleteAll(List.copyOf(owed));
    }

    private void review(Engine engine, Set<String> files, boolean missed) throws IOException {
        engine.committer.catchUp();
        Set<String> wanted = new HashSet<>();
        for (InDoubt branch : engine.state.inDoubt()) {
            String file = fileOf(HELD, branch.xid());
            if (branch.state() == BranchState.PREPARED
                    && branch.xid().getFormatId() == FORMAT_OF_THOSE_WHO_ASK_ONCE
                    && (missed || files.contains(file))) {
                wanted.add(file);
                if (!files.contains(file)) {
                    disk.create(file).close();
                }
                if (!announced.contains(file)) {
                    Log.error(advice(branch.xid()), null);
                }
            }
        }
        if (!files.containsAll(wanted)) {
            disk.flushDirectory();
        }
        announced = wanted;
        engine.health.checkRunning();
        disk.deleteAll(files.stream().filter(name -> !wanted.contains(name)).toList());
    }
}
