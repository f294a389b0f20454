package io.xastore.internal.rocksdb;

import static io.xastore.internal.rocksdb.Rig.LARGE;
import static java.util.stream.IntStream.range;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.storage.RowCursor;
import io.xastore.internal.storage.StorageEngine;
import io.xastore.internal.storage.Version;
import io.xastore.testing.Threads;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RocksDbLargeValuesTest {
    @TempDir
    Path directory;

    private static long copiesMadeBy(Threads.Work work) throws Exception {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long before = threads.getCurrentThreadAllocatedBytes();
        work.run();
        return (threads.getCurrentThreadAllocatedBytes() - before) / LARGE;
    }

    @Test
    void aLargeValueIsNotCopiedOnTheHeapToWriteItAndOnceToReadIt() throws Exception {
        byte[] value = Rig.noise(LARGE);
        try (Rig rig = new Rig(directory)) {
            assertThat(copiesMadeBy(() -> rig.write(1, range(0, 1), row -> value)))
                    .isZero();
            try (StorageEngine.Reader reader = rig.engine.snapshot();
                    RowCursor rows = reader.scan(1, KeyRange.ALL, false)) {
                assertThat(copiesMadeBy(() -> reader.get(1, Rig.key(0)))).isOne();
                rows.next();
                assertThat(copiesMadeBy(() -> assertThat(rows.version()).isSameAs(rows.version())))
                        .isOne();
                assertThat(Arrays.equals(rows.version().value(), value)).isTrue();
            }
        }
    }

    @Test
    void valuesOfEverySizeAreReadBackByManyThreads() throws Exception {
        List<byte[]> values = List.of(new byte[0], Rig.noise(300_000), Rig.noise(5), Rig.noise(2_000_000));
        try (Rig rig = new Rig(directory)) {
            rig.write(1, range(0, 4), values::get);
            rig.flush();
        }
        try (Rig rig = new Rig(directory);
                StorageEngine.Reader reader = rig.engine.snapshot()) {
            Threads.inParallel(3, thread -> () -> {
                for (int round = 0; round < 100; round++) {
                    Version found = reader.get(1, Rig.key(round % 4));
                    assertThat(found.sequence()).isOne();
                    assertThat(Arrays.equals(found.value(), values.get(round % 4)))
                            .isTrue();
                    assertThat(reader.get(1, Rig.key(9))).isSameAs(Version.ABSENT);
                }
            });
        }
    }
}
