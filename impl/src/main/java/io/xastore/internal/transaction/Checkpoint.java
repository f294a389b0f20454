package io.xastore.internal.transaction;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.FileFormat;
import io.xastore.internal.storage.TableDefinition;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;

/**
 * Everything that the log up to one event amounts to. Replacing this one file is the atomic step of a checkpoint.
 *
 * <p>It carries the branches in doubt whole, so one that stays prepared for a month holds back no log file.
 *
 * @param engines each storage engine's state, by its name
 */
public record Checkpoint(
        UUID storeId,
        long sequence,
        List<TableDefinition> tables,
        List<InDoubt> branches,
        Map<String, byte[]> engines) {
    static final String FILE = "checkpoint";

    public static boolean existsOn(Disk disk) throws IOException {
        return disk.list().contains(FILE);
    }

    public static Checkpoint read(Disk disk) throws IOException {
        return FileFormat.CHECKPOINT.read(disk, FILE, Checkpoint::decode);
    }

    void write(Disk disk) throws IOException {
        disk.replace(FILE, file -> FileFormat.CHECKPOINT.write(this::encode, file));
    }

    private void encode(Encoder fields) {
        fields.uuid(storeId)
                .number(sequence)
                .list(tables, TableDefinition::encode)
                .list(branches, InDoubt::encode)
                .list(
                        engines.entrySet(),
                        (engine, out) -> out.text(engine.getKey()).bytes(engine.getValue()));
    }

    static Checkpoint decode(ByteBuffer fields) {
        Decoder in = new Decoder(fields);
        UUID storeId = in.uuid();
        long sequence = in.number();
        List<TableDefinition> tables = in.list(TableDefinition::decode);
        List<InDoubt> branches = in.list(InDoubt::decode);
        Map<String, byte[]> engines = new TreeMap<>();
        in.list(from -> Map.entry(from.text(), from.bytes()))
                .forEach(engine -> engines.put(engine.getKey(), engine.getValue()));
        return in.end(new Checkpoint(storeId, sequence, tables, branches, engines));
    }
}
