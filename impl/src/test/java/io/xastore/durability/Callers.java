package io.xastore.durability;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.store.Store;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.function.Supplier;

/** What other code in the JVM does to a store, in a table of its own. None of it may stop the store. */
final class Callers {
    private Callers() {}

    @SuppressWarnings("ModifiedButNotUsed") // The list keeps its streams from being collected.
    static List<Disturbance> disturbances(Supplier<Store> stores) {
        List<Object> leftOpen = new ArrayList<>();
        return List.of(
                Disturbance.harmless("a stack overflow", random -> overflow(stores.get(), random.nextBoolean())),
                Disturbance.harmless("a merge that writes its key", random -> {
                    Table<Integer, Integer> table = numbers(stores.get().connect());
                    table.put(0, 0);
                    assertFails(1205, () -> table.merge(0, 0, (old, zero) -> table.merge(0, 0, Integer::sum)), "merge");
                }),
                Disturbance.harmless("streams left open", random -> {
                    Table<Integer, Integer> table = numbers(stores.get().connect());
                    leftOpen.add(table.scan(Range.all()).findFirst());
                    leftOpen.add(table.scan(Range.all()).iterator());
                }),
                Disturbance.harmless("a large value", random -> {
                    Table<Integer, byte[]> table = stores.get().connect().table("large", Codec.INT, Codec.BYTES);
                    int size = random.nextInt(100_000, 1_500_000);
                    table.put(0, new byte[size]);
                    assertThat(table.get(0).orElseThrow()).hasSize(size);
                    table.remove(0);
                }));
    }

    private static void overflow(Store store, boolean inTransaction) throws Exception {
        FutureTask<Throwable> request = new FutureTask<>(() -> {
            try (Session session = store.connect()) {
                if (inTransaction) {
                    session.begin();
                }
                return catchThrowable(() -> recurse(numbers(session), 0));
            }
        });
        new Thread(null, request, "deep", 160 << 10).start();
        assertThat(request.get()).isInstanceOf(StackOverflowError.class);
    }

    @SuppressWarnings("InfiniteRecursion") // That is its purpose.
    private static void recurse(Table<Integer, Integer> table, int depth) {
        table.put(depth, depth);
        recurse(table, depth + 1);
    }
}
