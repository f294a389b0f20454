package io.xastore.internal.recovery;

import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.event.HistoryChecksum;
import java.io.IOException;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/** Tells a store's own files from whatever else is in its directory. docs/formats.md says what each holds. */
public final class StoreFiles {
    /** The file that marks a store's directory as that of a cluster's member. */
    public static final String MEMBER_FILE = "cluster/member";

    /** The copy that is to take a store's place, while {@code xastore found} has not finished. */
    public static final String FOUNDERS_SEED = "cluster/copies/founder";

    private StoreFiles() {}

    /** Returns whether a name is that of a file, or an engine's folder, on which the store's contents depend. */
    public static boolean isPartOfStore(String name) {
        return name.equals(Checkpoint.FILE) || name.matches("(binlog|ringpart)\\.[0-9]+") || showsUse(name);
    }

    /** Returns whether it is one that only a store which has been used can have. */
    static boolean showsUse(String name) {
        return name.matches("(tables|ring)\\.[0-9]+|rocksdb");
    }

    /** Writes an empty store. Its checkpoint comes last: without one, an unused log is an unfinished creation. */
    public static void createEmpty(Disk disk, UUID storeId, InstantSource clock) throws IOException {
        Segments.create(disk, storeId, 1, clock.millis(), 1);
        new Checkpoint(storeId, null, 0, 0, List.of(), List.of(), Map.of(), HistoryChecksum.NONE, List.of())
                .write(disk);
    }
}
