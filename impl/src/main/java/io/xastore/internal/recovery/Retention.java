package io.xastore.internal.recovery;

import io.xastore.StoreException;
import io.xastore.internal.binlog.Segment;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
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
    public record Need(long sequence, String reason) {}

    private final Mutex mutex = new Mutex();
    private final Segments segments;
    private final Settings settings;
    private final StoreClock clock;
    private final Supplier<Stream<Need>> unread;
    private final LongSupplier checkpointed;
    private final Mutex subscribing = new Mutex();
    private final Set<Hold> holds = ConcurrentHashMap.newKeySet();

    /** When each file was created, on the monotonic clock. Guarded by the mutex. */
    private final NavigableMap<Long, Long> createdNanos = new TreeMap<>();

    private boolean hadRings = true;

    /** @param unread gives what each subscription has yet to read */
    public Retention(
            Segments segments,
            Supplier<Stream<Need>> unread,
            LongSupplier checkpointed,
            Settings settings,
            StoreClock clock) {
        this.settings = settings;
        this.clock = clock;
        segments.list().forEach(this::ageSeconds);
        this.segments = segments;
        this.unread = unread;
        this.checkpointed = checkpointed;
    }

    /** Keeps every other thread from creating a subscription, until the result is closed. */
    public Mutex keepSubscriptionsFromBeginning() {
        return subscribing.hold();
    }

    long oldestUnread() {
        return unread.get().mapToLong(Need::sequence).min().orElse(Long.MAX_VALUE);
    }

    /** Holds all the log that there is now. */
    public Hold holdAll(String reason) {
        try (var ignored = mutex.hold()) {
            Hold hold = new Hold(new Need(segments.firstReadable().firstSequence(), reason));
            holds.add(hold);
            return hold;
        }
    }

    private long ageSeconds(Segment segment) {
        return clock.secondsSince(
                createdNanos.computeIfAbsent(segment.number(), unused -> clock.nanosAt(segment.createdMillis())));
    }

    /** Deletes what the settings do not keep. A file's events are as old as the next file is. */
    void expire() throws IOException {
        try (var ignored = mutex.hold()) {
            long seconds = TimeUnit.HOURS.toSeconds(settings.get(Setting.LOG_RETENTION_HOURS));
            long size = settings.get(Setting.LOG_RETENTION_SIZE);
            createdNanos.headMap(segments.first().number()).clear();
            ageSeconds(segments.last());
            if (segments.first().number() != segments.last().number()) {
                purge((next, totalSize) -> settings.ringSize() > 0 || totalSize > size || ageSeconds(next) >= seconds);
            }
            if (hadRings) {
                segments.deleteUnusedRings();
                hadRings = false;
            }
        }
    }

    String purgeBelow(long fileNumber) throws IOException {
        String reason = purge((next, totalSize) -> next.number() <= fileNumber);
        segments.collectMappings();
        return reason;
    }

    /** Returns whether the events from one on begin before a file. */
    boolean isNeededBelow(long fileNumber, long sequence) {
        return segments.containing(sequence).number() < fileNumber;
    }

    /** Deletes the oldest files while they are unwanted and not needed, and returns the reason of the oldest need. */
    private String purge(Segments.Unwanted unwanted) throws IOException {
        try (var ignored = mutex.hold()) {
            // Holds first: one that ends meanwhile has by then become a subscription's need, if it was to.
            List<Need> needs =
                    new ArrayList<>(holds.stream().map(hold -> hold.need).toList());
            try {
                unread.get().forEach(needs::add);
                needs.add(new Need(checkpointed.getAsLong() + 1, "recovery needs it until the next checkpoint"));
            } catch (StoreException e) {
                throw ErrorCode.DISK_FAILED.matches(e) ? new PostponedException(e) : new IOException(e.getMessage(), e);
            }
            Need oldest = Collections.min(needs, Comparator.comparingLong(Need::sequence));
            segments.purge(oldest.sequence, unwanted);
            return oldest.reason;
        }
    }
}
