package io.xastore.internal.session;

import static io.xastore.testing.Failures.assertFails;
import static io.xastore.testing.TestStore.numbers;
import static io.xastore.testing.TestStore.rows;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Codec;
import io.xastore.Isolation;
import io.xastore.Pair;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.internal.settings.Setting;
import io.xastore.testing.TestStore;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TableTest {
    @RegisterExtension
    final TestStore store = new TestStore().with("writeBufferSize", "32KB");

    private final Session session = store.connect();
    private final Table<Integer, Integer> table = numbers(session);

    @ParameterizedTest
    @CsvSource({"1, SERIALIZABLE", "2, SERIALIZABLE", "3, REPEATABLE_READ", "4, REPEATABLE_READ"})
    void behavesAsASortedMapThroughTransactionsCheckpointsAndCrashes(long seed, Isolation isolation) {
        Random random = new Random(seed);
        NavigableMap<Integer, Integer> committed = new TreeMap<>();
        for (int round = 0; round < 300; round++) {
            if (random.nextInt(40) == 0) {
                store.crash();
            }
            Session connection = store.connect(Setting.ISOLATION, isolation);
            NavigableMap<Integer, Integer> model = new TreeMap<>(committed);
            boolean explicit = random.nextBoolean();
            if (explicit) {
                connection.begin();
            }
            for (int step = 0; step < 30; step++) {
                randomStep(random, numbers(connection), model);
            }
            if (!explicit || random.nextBoolean()) {
                connection.commit();
                committed = model;
            }
            connection.close();
        }
        assertThat(store.committed()).containsExactlyEntriesOf(committed);
    }

    private static void randomStep(Random random, Table<Integer, Integer> table, NavigableMap<Integer, Integer> model) {
        int key = random.nextInt(-300, 300);
        int value = random.nextInt(10);
        BiFunction<Integer, Integer, Integer> sumOrRemove = (one, other) -> one + other > 12 ? null : one + other;
        switch (random.nextInt(8)) {
            case 0 -> assertThat(table.get(key)).isEqualTo(Optional.ofNullable(model.get(key)));
            case 1 -> assertThat(table.getForUpdate(key)).isEqualTo(Optional.ofNullable(model.get(key)));
            case 2 -> assertThat(table.putIfAbsent(key, value)).isEqualTo(model.putIfAbsent(key, value) == null);
            case 3 -> assertThat(table.remove(key)).isEqualTo(model.remove(key) != null);
            case 4 -> assertThat(table.merge(key, value, sumOrRemove)).isEqualTo(model.merge(key, value, sumOrRemove));
            case 5 -> {
                int to = key + random.nextInt(120);
                NavigableMap<Integer, Integer> part = model.subMap(key, true, to, false);
                assertThat(rows(table.scan(Range.between(key, to)))).containsExactlyEntriesOf(part);
                assertThat(rows(table.scan(Range.between(key, to).descending())))
                        .containsExactlyEntriesOf(part.descendingMap());
            }
            default -> {
                table.put(key, value);
                model.put(key, value);
            }
        }
    }

    @Test
    void rangesHaveOpenEndsAndPrefixes() {
        List.of(1, 2, 3).forEach(key -> table.put(key, key));
        assertThat(rows(table.scan(Range.from(2))).keySet()).containsExactly(2, 3);
        assertThat(rows(table.scan(Range.after(2))).keySet()).containsExactly(3);
        assertThat(rows(table.scan(Range.before(3).descending())).keySet()).containsExactly(2, 1);
        assertThat(table.scan(Range.between(3, 1))).isEmpty();

        Table<Pair<String, Long>, String> lines =
                session.table("lines", Codec.pair(Codec.STRING, Codec.LONG), Codec.STRING);
        lines.put(Pair.of("a", 2L), "second");
        lines.put(Pair.of("a", -1L), "first");
        lines.put(Pair.of("ab", 0L), "other");
        assertThat(rows(lines.scan(Range.withFirst("a"))).values()).containsExactly("first", "second");
    }

    @Test
    void aScanCanChangeTheRowsThatItReads() {
        IntStream.range(0, 100).forEach(key -> table.put(key, 0));
        session.begin();
        table.scan(Range.all()).forEach(row -> {
            table.put(row.getKey(), 1);
            table.remove(row.getKey() + 1);
        });
        session.commit();
        assertThat(store.committed())
                .hasSize(50)
                .allSatisfy((key, value) -> assertThat(key % 2 + value).isOne());
    }

    @Test
    void aScanEndsWithItsTransactionOrConnection() {
        List.of(1, 2, 3).forEach(key -> table.put(key, key));
        session.begin();
        Iterator<?> inside = table.scan(Range.all()).iterator();
        inside.next();
        session.commit();
        assertFails(1399, inside::next, "ended");

        Iterator<?> outside = table.scan(Range.all()).iterator();
        outside.next();
        session.close();
        assertFails(9000, outside::next);
    }

    @Test
    void aTableIsCreatedAtOnceAndForGoodWithoutWaiting() {
        session.begin();
        session.table("new", Codec.STRING, Codec.LONG).put("k", 1L);
        assertThat(store.impatient().table("new", Codec.STRING, Codec.LONG).get("k"))
                .isEmpty();
        session.rollback();
        store.crash();
        assertFails(9002, () -> store.connect().table("new", Codec.STRING, Codec.INT), "'new'", "BIGINT");
    }

    @Test
    void badArgumentsAreRefusedAndLeaveTheTransactionWhole() {
        session.begin();
        table.put(1, 1);
        assertFails(1048, () -> table.put(null, 1));
        assertFails(1048, () -> table.put(1, null));
        assertFails(1048, () -> table.scan(null));
        assertFails(1170, () -> session.table("j", Codec.pair(Codec.INT, Codec.json(String.class)), Codec.INT));
        for (String name : List.of("", " t", "line\nbreak", "\uD800", "n".repeat(65))) {
            assertFails(1103, () -> session.table(name, Codec.INT, Codec.INT));
        }
        assertThatThrownBy(() -> table.merge(1, 0, (one, other) -> one / other))
                .isInstanceOf(ArithmeticException.class);
        assertFails(1179, session::begin);
        session.commit();
        assertThat(store.committed()).isEqualTo(Map.of(1, 1));
    }

    @Test
    void storedBytesAreOutOfReachOfTheApplication() {
        Codec<byte[]> sharing = new Codec<>() {
            @Override
            public String typeName() {
                return "RAW";
            }

            @Override
            public byte[] encode(byte[] value) {
                return value;
            }

            @Override
            public byte[] decode(byte[] bytes) {
                return bytes;
            }
        };
        for (Codec<byte[]> codec : List.of(Codec.BYTES, sharing)) {
            Table<byte[], byte[]> raw = session.table(codec.typeName(), codec, codec);
            byte[] bytes = {1};
            raw.put(bytes, bytes);
            bytes[0] = 2;
            raw.get(new byte[] {1}).orElseThrow()[0] = 3;
            assertThat(raw.get(new byte[] {1}).orElseThrow()).containsExactly(1);
        }
        Table<Pair<Integer, byte[]>, Integer> paired =
                session.table("paired", Codec.pair(Codec.INT, sharing), Codec.INT);
        paired.put(Pair.of(1, new byte[0]), 1);
        assertThat(paired.scan(Range.withFirst(1))).hasSize(1);
    }
}
