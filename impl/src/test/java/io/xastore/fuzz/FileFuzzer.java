package io.xastore.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.StoreException;
import io.xastore.internal.binlog.GroupCommit;
import io.xastore.internal.binlog.LogTail;
import io.xastore.internal.binlog.LogWriter;
import io.xastore.internal.binlog.Payload;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.recovery.Checkpoint;
import io.xastore.internal.store.Engine;
import io.xastore.testing.Resources;
import io.xastore.testing.SimulatedDisk;
import io.xastore.testing.TestStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

/**
 * Jazzer's target for the log and checkpoint decoders: opens a store in which the input stands for part of a file. The
 * first byte chooses which, and whether it gets a right checksum, without which no input would get far.
 */
public final class FileFuzzer {
    private static final Map<String, byte[]> FILES = Resources.filesIn("stores/format-1");
    private static final String LAST_LOG = FILES.keySet().stream()
            .filter(name -> name.startsWith("binlog"))
            .max(Comparator.naturalOrder())
            .orElseThrow();
    private static final int LOG_HEADER_SIZE = 92;

    private FileFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        byte[] bytes = Arrays.copyOfRange(input, Math.min(1, input.length), input.length);
        SimulatedDisk disk = SimulatedDisk.of(FILES);
        switch (input.length == 0 ? 0 : input[0] & 3) {
            case 0 -> disk.replace("checkpoint", file -> FileFormat.CHECKPOINT.write(out -> out.raw(bytes), file));
            case 1 -> appendEvent(disk, bytes);
            case 2 ->
                disk.replace(
                        LAST_LOG,
                        List.of(ByteBuffer.wrap(FILES.get(LAST_LOG), 0, LOG_HEADER_SIZE), ByteBuffer.wrap(bytes))
                                ::forEach);
            default ->
                disk.replace(
                        bytes.length % 2 == 0 ? LAST_LOG : "checkpoint", file -> file.accept(ByteBuffer.wrap(bytes)));
        }
        try {
            Engine engine =
                    Engine.open(TestStore.environment(disk, Map.of(), StoreClock.SYSTEM), TestStore.UNSUPERVISED);
            engine.tables
                    .catalogue()
                    .values()
                    .forEach(table -> engine.tables.latestPage(table, KeyRange.ALL, false, 200));
        } catch (StoreException refusal) {
            assertThat(refusal.getMessage()).isNotBlank();
        }
    }

    private static void appendEvent(Disk disk, byte[] payload) throws IOException {
        Segments segments = Segments.read(disk, Checkpoint.read(disk).storeId());
        try (LogWriter writer = new LogWriter(segments, LogTail.find(segments, 0), 1024, 0, StoreClock.SYSTEM)) {
            // A lone committer with room in its log needs no host.
            new GroupCommit(writer, StoreClock.SYSTEM, null).append(new GroupCommit.Entry() {

                @Override
                protected Payload payload(long firstSequenceInReach) {
                    return Payload.of(ByteBuffer.wrap(payload));
                }

                @Override
                protected void apply(long sequence, long timeMillis) {}
            });
        }
    }
}
