package io.xastore.internal.transaction;

import io.xastore.internal.binlog.Segment;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.FileLostException;
import io.xastore.internal.jvm.Log;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Notices files that something else has deleted under a running store, and saves what they held if the store still knows it. */
final class FileWatch {
    private final Environment environment;
    private final Segments segments;
    private final Checkpointer checkpointer;

    FileWatch(Environment environment, Segments segments, Checkpointer checkpointer) {
        this.environment = environment;
        this.segments = segments;
        this.checkpointer = checkpointer;
    }

    /** Throws if a file is gone that the next recovery would need. */
    void check() throws IOException {
        Checkpointer.Durable checkpoint = checkpointer.durable();
        List<Segment> known = segments.list();
        List<String> needed = new ArrayList<>(checkpoint.files());
        needed.addAll(segments.filesFrom(checkpoint.sequence() + 1));
        Set<String> present = Set.copyOf(environment.disk().list());
        // Only a later checkpoint lets the store itself delete them.
        if (checkpointer.hasReplaced(checkpoint)) {
            return;
        }
        for (String name : needed) {
            if (!present.contains(name)) {
                throw new FileLostException(environment.disk().pathOf(name));
            }
        }
        if (segments.last().ring() == null) {
            known.stream().filter(segment -> !present.contains(segment.name())).forEach(segments::forget);
        }
    }

    /** All that a lost log or checkpoint held of the tables and branches is still in memory. The log must have stopped. */
    void rescue(FileLostException loss) throws IOException {
        checkpointer.checkpointIf(() -> true);
        segments.restartAt(checkpointer.sequence() + 1, environment.clock().millis());
        Log.error(
                loss.getMessage()
                        + " The store has written its rows and branches again from memory, but the log's history may have a gap. Take a new backup.",
                null);
    }
}
