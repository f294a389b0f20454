package io.xastore.internal.recovery;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.event.InDoubt;
import io.xastore.internal.storage.TableDefinition;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Everything that the log up to one event amounts to. Replacing this one file is the atomic step of a checkpoint.
 *
 * <p>It carries the branches in doubt whole, so one that stays prepared for a month holds back no log file.
 *
 * @param originalId in a backup that nothing was written to, the store that it was taken from
 * @param timeMillis of the last event
 * @param engines each storage engine's state, by its name
 * @param history the {@link HistoryChecksum} after the last event
 * @param indexed the ids of the tables that have an index of deadlines
 */
public record Checkpoint(
        UUID storeId,
        @Nullable UUID originalId,
        long sequence,
        long timeMillis,
        List<TableDefinition> tables,
        List<InDoubt> branches,
        Map<String, byte[]> engines,
        long history,
        List<Long> indexed) {
    static final String FILE = "checkpoint";

    public static boolean existsOn(Disk disk) throws IOException {
        return disk.list().contains(FILE);
    }

    public static Checkpoint read(Disk disk) throws IOException {
        return FileFormat.CHECKPOINT.read(disk, FILE, Checkpoint::decode);
    }

    Checkpoint copyAs(UUID id, @Nullable UUID original) {
        return new Checkpoint(id, original, sequence, timeMillis, tables, branches, engines, history, indexed);
    }

    void write(Disk disk) throws IOException {
        disk.replace(FILE, file -> FileFormat.CHECKPOINT.write(version(), this::encode, file));
    }

    private int version() {
        return history != HistoryChecksum.NONE
                        || !indexed.isEmpty()
                        || branches.stream().anyMatch(branch -> branch.prepare().version() > 1)
                ? 2
                : 1;
    }

    private void encode(Encoder fields) {
        fields.uuid(storeId).flag(originalId != null);
        if (originalId != null) {
            fields.uuid(originalId);
        }
        fields.number(sequence)
                .number(timeMillis)
                .list(tables, TableDefinition::encode)
                .list(branches, InDoubt::encode)
                .list(
                        engines.entrySet(),
                        (engine, out) -> out.text(engine.getKey()).bytes(engine.getValue()));
        if (history != HistoryChecksum.NONE || !indexed.isEmpty()) {
            fields.number(history);
        }
        if (!indexed.isEmpty()) {
            fields.list(indexed, (id, out) -> out.number(id));
        }
    }

    static Checkpoint decode(ByteBuffer fields) {
        Decoder in = new Decoder(fields);
        UUID storeId = in.uuid();
        UUID originalId = in.flag() ? in.uuid() : null;
        long sequence = in.number();
        long timeMillis = in.number();
        List<TableDefinition> tables = in.list(TableDefinition::decode);
        List<InDoubt> branches = in.list(InDoubt::decode);
        Map<String, byte[]> engines = new TreeMap<>();
        in.list(from -> Map.entry(from.text(), from.bytes()))
                .forEach(engine -> engines.put(engine.getKey(), engine.getValue()));
        long history = fields.hasRemaining() ? in.number() : HistoryChecksum.NONE;
        List<Long> indexed = fields.hasRemaining() ? in.list(Decoder::number) : List.of();
        return in.end(
                new Checkpoint(storeId, originalId, sequence, timeMillis, tables, branches, engines, history, indexed));
    }
}
