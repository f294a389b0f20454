package io.xastore.internal.recovery;

import io.xastore.internal.binlog.Segment;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.FileLostException;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.jvm.Log;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Notices files that something else has deleted under a running store, and saves what they held if the store still knows it. */
public record FileWatch(Environment environment, Segments segments, Checkpointer checkpointer) {

    /** Throws if a file is gone that the next recovery would need. */
    public void check() throws IOException {
        Checkpointer.Durable checkpoint = checkpointer.durable();
        List<Segment> known = segments.list();
        List<String> needed = filesNeeded(checkpoint);
        Set<String> present = Set.copyOf(environment.disk().list());
        // Only a later checkpoint or log file lets the store itself delete them.
        if (checkpointer.hasReplaced(checkpoint)) {
            return;
        }
        for (String name : needed) {
            if (!present.contains(name) && filesNeeded(checkpoint).contains(name)) {
                throw new FileLostException(environment.disk().pathOf(name));
            }
        }
        if (segments.last().ring() == null) {
            known.stream().filter(segment -> !present.contains(segment.name())).forEach(segments::forget);
        }
    }

    private List<String> filesNeeded(Checkpointer.Durable checkpoint) {
        return Stream.concat(checkpoint.files().stream(), segments.filesFrom(checkpoint.sequence() + 1).stream())
                .toList();
    }

    /**
     * Writes the tables and branches again if the log or the checkpoint is gone, since all that those held of them is still in memory.
     * The log must have stopped. Returns whether a file was lost.
     *
     * @param known a loss that the log itself has met
     */
    public boolean rescueIfLost(@Nullable FileLostException known) throws IOException {
        FileLostException loss = known;
        try {
            check();
        } catch (FileLostException e) {
            loss = e;
        } catch (IOException e) {
            if (loss != null) {
                throw new PostponedException(e);
            }
        }
        if (loss != null
                && checkpointer.durable().files().stream()
                        .filter(name -> !name.equals(Checkpoint.FILE))
                        .allMatch(Set.copyOf(environment.disk().list())::contains)) {
            rescue(loss);
        }
        return loss != null;
    }

    private void rescue(FileLostException loss) throws IOException {
        checkpointer.checkpointIf(() -> true);
        segments.restartAt(checkpointer.sequence() + 1, environment.clock().millis());
        // A table file may be gone as well, and then nobody must believe that all is saved.
        check();
        Log.error(
                loss.getMessage()
                        + " The store has written its rows and branches again from memory, but the log's history may have a gap. Take a new backup.",
                null);
    }
}
