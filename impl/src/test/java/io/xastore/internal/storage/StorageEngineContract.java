package io.xastore.internal.storage;

import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What every storage engine must do. Each has a subclass. */
public abstract class StorageEngineContract {
    private final StorageEngine.Provider provider;
    private final Random random = new Random(1);
    private final Map<Long, NavigableMap<Key, String>> model =
            new TreeMap<>(Map.of(1L, new TreeMap<>(), 2L, new TreeMap<>()));
    private long sequence;

    @TempDir
    Path directory;

    protected StorageEngineContract(StorageEngine.Provider provider) {
        this.provider = provider;
    }

    private Disk disk(String name) throws IOException {
        return new LocalDisk(LocalDisk.createDirectory(directory.resolve(name)));
    }

    private StorageEngine open(String name, byte[] state) throws IOException {
        return provider.open(disk(name), state, Settings.parse(Map.of()));
    }

    /** Short keys of the extreme bytes, which makes many of them prefixes of each other. */
    private Key randomKey() {
        byte[] bytes = new byte[random.nextInt(6)];
        IntStream.range(0, bytes.length).forEach(index -> bytes[index] = (byte) random.nextInt(-1, 2));
        return new Key(bytes);
    }

    /** Of every magnitude, and for half of the rows none. An engine keeps a row whether or not its deadline has passed. */
    private long randomDeadline() {
        return random.nextBoolean() ? Expiry.NO_DEADLINE : 1 + random.nextLong(1L << random.nextInt(1, 48));
    }

    private static String describe(Version version) {
        return version.value() == null
                ? null
                : version.sequence() + ":" + version.value().length + ":" + version.deadline();
    }

    private void writeSome(StorageEngine engine) throws IOException {
        for (long table : model.keySet()) {
            BufferedRows rows = new BufferedRows();
            Stream.generate(this::randomKey).limit(150).distinct().forEach(key -> {
                Version version = new Version(
                        ++sequence,
                        random.nextInt(4) == 0 ? null : new byte[random.nextInt(300)],
                        randomDeadline(),
                        null);
                rows.add(key, version);
                model.get(table).compute(key, (unused, old) -> describe(version));
            });
            engine.write(table, rows.scan(KeyRange.ALL, false, Long.MAX_VALUE));
        }
    }

    private Map<Long, NavigableMap<Key, String>> copyOfModel() {
        return Map.of(1L, new TreeMap<>(model.get(1L)), 2L, new TreeMap<>(model.get(2L)));
    }

    private void assertHolds(StorageEngine.Reader reader, Map<Long, NavigableMap<Key, String>> expected) {
        try (reader) {
            expected.forEach((table, rows) -> IntStream.range(0, 60).forEach(round -> {
                Key key = randomKey();
                assertThat(describe(reader.get(table, key))).isEqualTo(rows.get(key));
                KeyRange range = new KeyRange(key, random.nextBoolean() ? null : randomKey());
                boolean descending = random.nextBoolean();
                Map<Key, String> found = new LinkedHashMap<>();
                try (RowCursor cursor = range.isEmpty() ? RowCursor.EMPTY : reader.scan(table, range, descending)) {
                    for (Key next = cursor.next(); next != null; next = cursor.next()) {
                        found.put(next, describe(cursor.version()));
                    }
                }
                assertThat(found).containsExactlyEntriesOf(range.of(rows, descending));
            }));
        }
    }

    @Test
    void aSnapshotNeverChangesWhateverIsWrittenDroppedOrReclaimed() throws IOException {
        try (StorageEngine engine = open("store", null)) {
            writeSome(engine);
            StorageEngine.Reader early = engine.snapshot();
            Map<Long, NavigableMap<Key, String>> then = copyOfModel();
            for (int round = 0; round < 5; round++) {
                writeSome(engine);
                engine.compact();
                engine.flush(sequence);
                engine.reclaim();
            }
            engine.drop(1);
            model.get(1L).clear();
            assertHolds(engine.snapshot(), model);
            assertHolds(early, then);
        }
    }

    @Test
    void aFlushedStateOpensAgainAndSoDoesItsCopy() throws IOException {
        byte[] state;
        byte[] later;
        Map<Long, NavigableMap<Key, String>> then;
        try (StorageEngine engine = open("store", null)) {
            writeSome(engine);
            state = engine.flush(sequence);
            then = copyOfModel();
            try (StorageEngine.Copy copy = engine.beginCopy()) {
                writeSome(engine);
                later = engine.flush(sequence);
                engine.reclaim();
                copy.writeTo(disk("copy"));
            }
        }
        provider.copy(disk("copy"), state, disk("second copy"));
        try (StorageEngine original = open("store", later);
                StorageEngine copy = open("second copy", state)) {
            assertHolds(original.snapshot(), model);
            assertHolds(copy.snapshot(), then);
        }
        assertFails(1877, () -> open("copy", later));
        assertFails(1877, () -> open("empty", later));
    }

    @Test
    void verifyingFindsAFlippedBitInTheRows() throws IOException {
        byte[] state;
        try (StorageEngine engine = open("store", null)) {
            writeSome(engine);
            state = engine.flush(sequence);
        }
        provider.verify(disk("store"), state, bytes -> {});
        try (Stream<Path> files = Files.walk(directory)) {
            Path rows = files.filter(file -> file.toString().matches(".*(tables\\.\\d+|\\.sst)"))
                    .max(Comparator.comparingLong(file -> file.toFile().length()))
                    .orElseThrow();
            byte[] bytes = Files.readAllBytes(rows);
            bytes[200] ^= 1;
            Files.write(rows, bytes);
            assertFails(
                    1877,
                    () -> provider.verify(disk("store"), state, read -> {}),
                    rows.getFileName().toString());
        }
    }
}
