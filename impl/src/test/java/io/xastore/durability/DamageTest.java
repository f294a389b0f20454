package io.xastore.durability;

import static io.xastore.testing.Failures.assertFails;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.StoreException;
import io.xastore.testing.SimulatedDisk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Whatever happens to the files of a closed store, it gives right answers or a refusal that says where to look. */
class DamageTest {
    private static Map<String, byte[]> files;
    private static Map<String, byte[]> foreignFiles;
    private static Model model;

    private int refusals;

    @BeforeAll
    static void fill() throws Exception {
        foreignFiles = closedStore();
        files = closedStore();
        assertThat(model.branches()).isNotEmpty();
    }

    private static Map<String, byte[]> closedStore() throws Exception {
        SimulatedDisk disk = new SimulatedDisk();
        Workload workload = new Workload(new Random(3));
        model = Model.EMPTY;
        try (BareStore store = new BareStore(disk, Workload.SETTINGS)) {
            for (int count = 0; count < 60; count++) {
                Workload.Step step = workload.next(model);
                step.action().run(store);
                model = step.after();
            }
        }
        return disk.files();
    }

    private static SimulatedDisk diskWith(String name, byte[] contents) {
        Map<String, byte[]> changed = new TreeMap<>(files);
        changed.compute(name, (unused, old) -> contents);
        return SimulatedDisk.of(changed);
    }

    private void assertRightOrRefused(String name, byte[] contents) throws IOException {
        try {
            new BareStore(diskWith(name, contents), Workload.SETTINGS).assertIsOneOf(List.of(model));
        } catch (StoreException e) {
            refusals++;
            assertThat(e.errorCode()).as("%s", e).isIn(1877, 9003);
            assertThat(e).hasMessageContainingAll(name, "offset", "backup");
        }
    }

    @Test
    void aFlippedBit() throws IOException {
        Random random = new Random(1);
        for (Map.Entry<String, byte[]> file : files.entrySet()) {
            int length = file.getValue().length;
            for (int offset = 0;
                    offset < length;
                    offset += offset < 120 || offset > length - 120 ? 1 : random.nextInt(1, 60)) {
                byte[] flipped = file.getValue().clone();
                flipped[offset] ^= (byte) (1 << random.nextInt(8));
                assertRightOrRefused(file.getKey(), flipped);
            }
        }
        assertThat(refusals).isPositive();
    }

    @Test
    void aTruncatedFile() throws IOException {
        for (Map.Entry<String, byte[]> file : files.entrySet()) {
            for (int length = 0; length < file.getValue().length; length += length < 100 ? 1 : 53) {
                assertRightOrRefused(file.getKey(), Arrays.copyOf(file.getValue(), length));
            }
        }
        assertThat(refusals).isPositive();
    }

    @Test
    void aMissingOrForeignFile() throws IOException {
        for (String name : files.keySet()) {
            assertRightOrRefused(name, null);
            assertRightOrRefused(name, "Not a store at all, but long enough.".getBytes(UTF_8));
            assertRightOrRefused(name, foreignFiles.get(name));
            for (byte[] neighbour : files.values()) {
                assertRightOrRefused(name, neighbour);
            }
        }
        assertThat(refusals).isGreaterThan(3 * files.size());
    }

    @Test
    void aStoreThatLostAllOfAKindIsNotTakenForANewOne() {
        for (String lost : List.of("binlog.*", "tables.*", "checkpoint|binlog.*", "checkpoint|tables.*")) {
            Map<String, byte[]> rest = new TreeMap<>(files);
            rest.keySet().removeIf(name -> name.matches(lost));
            assertFails(1877, () -> new BareStore(SimulatedDisk.of(rest), Map.of()), "missing");
        }
    }

    @Test
    void aNewerFormatIsRefusedUntouched() {
        files.forEach((name, contents) -> {
            SimulatedDisk disk = diskWith(
                    name, ByteBuffer.wrap(contents.clone()).putInt(8, 3).array());
            List<String> changes = new ArrayList<>();
            disk.observe((operation, file) -> changes.add(operation + " " + file) ? SimulatedDisk.Fate.SUCCEED : null);
            assertFails(9003, () -> new BareStore(disk, Map.of()), name, "version 3");
            assertThat(changes).isEmpty();
            assertThat(disk.openFiles()).isZero();
        });
    }
}
