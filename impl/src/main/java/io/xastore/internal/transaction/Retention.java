package io.xastore.internal.transaction;

import io.xastore.internal.binlog.Segments;
import io.xastore.internal.jvm.Mutex;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Decides which log files may go: never one that recovery, or somebody who is reading the log, still needs. */
public final class Retention {
    /** Keeps the log from one event on, until it is closed. */
    public final class Hold implements AutoCloseable {
        private final Need need;

        private Hold(Need need) {
            this.need = need;
        }

        public long sequence() {
            return need.sequence;
        }

        @Override
        public void close() {
            holds.remove(this);
        }
    }

    /** The first event that somebody needs, and why. */
    record Need(long sequence, String reason) {}

    private final Mutex mutex = new Mutex();
    private final Segments segments;
    private final Supplier<Stream<Need>> lastingNeeds;
    private final Set<Hold> holds = ConcurrentHashMap.newKeySet();

    Retention(Segments segments, Supplier<Stream<Need>> lastingNeeds) {
        this.segments = segments;
        this.lastingNeeds = lastingNeeds;
    }

    /** Holds all the log that there is now. */
    public Hold holdAll(String reason) {
        try (var ignored = mutex.hold()) {
            Hold hold = new Hold(new Need(segments.firstReadable().firstSequence(), reason));
            holds.add(hold);
            return hold;
        }
    }

    /** Deletes the oldest files while they are unwanted and not needed, and returns the reason of the oldest need. */
    String purge(Segments.Unwanted unwanted) throws IOException {
        try (var ignored = mutex.hold()) {
            // Holds first: one that ends meanwhile has by then become a lasting need, if it was to.
            List<Need> needs =
                    new ArrayList<>(holds.stream().map(hold -> hold.need).toList());
            lastingNeeds.get().forEach(needs::add);
            Need oldest = Collections.min(needs, Comparator.comparingLong(Need::sequence));
            segments.purge(oldest.sequence, unwanted);
            return oldest.reason;
        }
    }
}
