package io.xastore.durability;

import static io.xastore.testing.Branches.xid;

import io.xastore.Table;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.Event;
import io.xastore.internal.xa.Branch;
import io.xastore.testing.Branches;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;

/** Chooses random steps for a store, each with the model that holds once the step has happened. */
final class Workload {
    /** Small, so that a short run rotates, checkpoints, compacts and purges many times. */
    static final Map<String, String> SETTINGS =
            Map.of("writeBufferSize", "12KB", "logFileSize", "3KB", "logRetentionSize", "4KB", "cacheSize", "1MB");

    static final Map<String, String> RING_SETTINGS =
            Map.of("coordinatorLog", "mmap", "logRingSize", "32KB", "cacheSize", "1MB");

    private static final int KEYS = 150;

    interface Action {
        void run(BareStore store) throws XAException;
    }

    record Step(Model after, Action action) {}

    private final Random random;
    private int branchCount;

    Workload(Random random) {
        this.random = random;
    }

    Step next(Model model) {
        int choice = random.nextInt(20);
        if (choice == 0 || model.tables().isEmpty()) {
            return changeTable(model, "t" + random.nextInt(3));
        } else if (choice < 3) {
            return new Step(model, store -> store.engine.housekeeping.checkpoint());
        } else if (choice < 8 && !model.branches().isEmpty()) {
            return decide(model, pick(model.branches().keySet()));
        }
        List<Model.Work> work = work(model);
        String id = "b" + ++branchCount;
        return switch (random.nextInt(7)) {
            case 0, 1 ->
                new Step(model.withWrites(work).withEvent(), store -> {
                    store.session.begin();
                    perform(store, work);
                    store.session.commit();
                });
            case 2 ->
                new Step(
                        model.withWrites(work).withEvent(),
                        store -> store.session.xaResource().commit(idle(store, id, work), true));
            case 3 -> new Step(model, store -> store.session.xaResource().rollback(idle(store, id, work)));
            default ->
                new Step(
                        model.withBranch(id, new Model.Prepared(work, BranchState.PREPARED)),
                        store -> store.session.xaResource().prepare(idle(store, id, work)));
        };
    }

    private Step changeTable(Model model, String name) {
        if (!model.tables().containsKey(name)) {
            return new Step(model.withTable(name, true), store -> store.table(name));
        } else if (!model.lockedKeys(name).isEmpty()) {
            return next(model);
        }
        return random.nextBoolean()
                ? new Step(
                        model.withTable(name, true),
                        store -> store.engine.catalogue.truncate(name, store.engine.settings))
                : new Step(
                        model.withTable(name, false),
                        store -> store.engine.catalogue.drop(name, store.engine.settings));
    }

    private Step decide(Model model, String id) {
        Model.Prepared branch = model.branches().get(id);
        if (branch.state() != BranchState.PREPARED) {
            return new Step(
                    model.withBranch(id, null),
                    store -> store.session.xaResource().forget(xid(id)));
        }
        boolean commit = random.nextInt(4) > 0;
        boolean heuristic = random.nextInt(6) == 0;
        Event.Origin origin = heuristic ? Event.Origin.STATEMENT : Event.Origin.MANAGER;
        BranchState outcome = commit ? BranchState.HEURISTICALLY_COMMITTED : BranchState.HEURISTICALLY_ROLLED_BACK;
        Model after = model.withBranch(id, heuristic ? new Model.Prepared(List.of(), outcome) : null);
        return new Step(commit ? after.withWrites(branch.work()) : after, store -> {
            Branch found = store.engine.branches.get(BranchId.of(xid(id)));
            if (commit) {
                found.commit(origin);
            } else {
                found.rollback(origin);
            }
        });
    }

    private List<Model.Work> work(Model model) {
        List<Model.Work> work = new ArrayList<>();
        for (String table : new TreeSet<>(
                List.of(pick(model.tables().keySet()), pick(model.tables().keySet())))) {
            Set<Integer> locked = model.lockedKeys(table);
            Iterator<Integer> free = Stream.generate(() -> random.nextInt(KEYS + locked.size()))
                    .filter(key -> !locked.contains(key))
                    .iterator();
            Map<Integer, String> writes = new TreeMap<>();
            for (int count = random.nextInt(1, 6); count > 0; count--) {
                int key = free.next();
                boolean remove = model.tables().get(table).containsKey(key) && random.nextInt(3) == 0;
                writes.merge(
                        key,
                        remove ? "" : (model.events() + ";").repeat(random.nextInt(1, 120)),
                        (first, second) -> first);
            }
            work.add(new Model.Work(table, writes, free.next()));
        }
        return work;
    }

    private static Xid idle(BareStore store, String id, List<Model.Work> work) throws XAException {
        return Branches.idle(store.session, id, () -> perform(store, work));
    }

    private static void perform(BareStore store, List<Model.Work> work) {
        for (Model.Work part : work) {
            Table<Integer, String> table = store.table(part.table());
            table.get(part.readKey());
            part.writes().forEach((key, value) -> {
                if (value.isEmpty()) {
                    table.remove(key);
                } else {
                    table.put(key, value);
                }
            });
        }
    }

    private String pick(Set<String> names) {
        return List.copyOf(names).get(random.nextInt(names.size()));
    }
}
