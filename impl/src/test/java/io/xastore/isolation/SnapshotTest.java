package io.xastore.isolation;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static io.xastore.testing.TestStore.rows;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.settings.Setting;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SnapshotTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private final Session reader = store.connect(Setting.ISOLATION, Isolation.REPEATABLE_READ);
    private final Session writer = store.impatient();

    @Test
    void oneSnapshotCoversAllTablesAndOutlastsCheckpoints() {
        Table<Integer, Integer> second = writer.table("second", Codec.INT, Codec.INT);
        IntStream.range(0, 2000).forEach(key -> second.put(key, 0));
        store.engine().housekeeping.checkpoint();
        second.put(0, -1);
        reader.begin();
        numbers(reader).get(1);
        for (int round = 1; round < 6; round++) {
            int value = round;
            IntStream.range(0, 2000).forEach(key -> second.put(key, value));
            second.remove(round);
            store.engine().housekeeping.checkpoint();
        }
        Map<Integer, Integer> seen =
                rows(reader.table("second", Codec.INT, Codec.INT).scan(Range.all()));
        assertThat(seen)
                .hasSize(2000)
                .allSatisfy((key, value) -> assertThat(value).isEqualTo(key == 0 ? -1 : 0));
    }

    @ParameterizedTest
    @CsvSource({"same value, false", "same value, true", "removal, false", "removal, true"})
    void theLaterWriterLosesWhateverTheChangeWas(String change, boolean checkpoint) {
        numbers(writer).put(1, 1);
        reader.begin();
        numbers(reader).get(1);
        if (change.equals("removal")) {
            numbers(writer).remove(1);
        } else {
            numbers(writer).put(1, 1);
        }
        if (checkpoint) {
            store.engine().housekeeping.checkpoint();
        }
        assertThat(assertFails(1020, () -> numbers(reader).put(1, 2), "Key 1").retryable())
                .isTrue();
    }

    @Test
    void aCheckpointAloneIsNoConflict() {
        numbers(writer).put(1, 1);
        numbers(writer).put(2, 1);
        numbers(writer).remove(2);
        reader.begin();
        numbers(reader).get(1);
        store.engine().housekeeping.checkpoint();
        numbers(reader).put(1, 2);
        numbers(reader).put(2, 2);
        reader.commit();
        assertThat(store.committed()).isEqualTo(Map.of(1, 2, 2, 2));
    }

    @Test
    void aTableTruncatedAfterTheSnapshotCannotBeRead() {
        numbers(writer).put(1, 1);
        reader.begin();
        reader.table("other", Codec.INT, Codec.INT).get(1);
        store.engine().catalogue.truncate("t", store.store().settings());
        assertFails(1412, () -> numbers(reader).get(1), "truncated");
    }

    @Test
    void readsOutsideTransactionsNeverSeeHalfACommit() throws Exception {
        Table<Integer, Integer> table = numbers(writer);
        Threads.Running writing = Threads.start(() -> IntStream.range(0, 3000).forEach(value -> {
            writer.begin();
            IntStream.range(0, 20).forEach(key -> table.put(key, value));
            writer.commit();
        }));
        Table<Integer, Integer> reading = numbers(reader);
        while (!writing.task().isDone()) {
            int first = reading.get(0).orElse(-1);
            assertThat(reading.get(19).orElse(-1)).isGreaterThanOrEqualTo(first);
            assertThat(reading.scan(Range.all())
                            .map(Map.Entry::getValue)
                            .distinct()
                            .count())
                    .isLessThan(2);
        }
        writing.join();
    }

    @Test
    void forgottenScansAreGivenUpBeforeOneThatIsBeingRead() {
        Table<Integer, Integer> table = numbers(writer);
        table.put(1, 1);
        reader.begin();
        numbers(reader).get(1);
        Stream<?> forgotten = null;
        for (int round = 2; round < 10; round++) {
            table.put(1, round);
            store.engine().housekeeping.checkpoint();
            Stream<?> scan = table.scan(Range.all());
            forgotten = forgotten == null ? scan : forgotten;
            assertThat(numbers(reader).get(1)).contains(1);
        }
        assertFails(1412, forgotten::toList, "snapshotRetentionSize");
    }
}
