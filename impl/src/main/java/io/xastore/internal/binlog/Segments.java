package io.xastore.internal.binlog;

import io.xastore.StoreException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;

/** The files of the log, oldest first. Safe for use by many threads. */
public final class Segments {
    private final Disk disk;
    private final NavigableMap<Long, Segment> byNumber = new ConcurrentSkipListMap<>();

    /** Guarded by this. */
    private boolean closed;

    private Segments(Disk disk) {
        this.disk = disk;
    }

    /** Starts the log of a new store, or of a copy whose first event will have the given sequence. */
    public static void create(Disk disk, UUID storeId, long firstSequence, long nowMillis) throws IOException {
        Segment.create(disk, storeId, 1, firstSequence, nowMillis);
    }

    /** Returns whether there is no log, or one that nothing was ever written to. */
    public static boolean isUnused(Disk disk) throws IOException {
        List<Long> numbers = Segment.FILES.numbers(disk);
        if (!numbers.equals(List.of(1L))) {
            return numbers.isEmpty();
        }
        try (DiskFile file = disk.open(Segment.FILES.name(1), Disk.Access.READ)) {
            return file.size() == Segment.HEADER_SIZE && Segment.read(disk, 1).firstSequence() == 1;
        }
    }

    /** Reads the log files of whichever store the newest belongs to. */
    public static Segments read(Disk disk) throws IOException {
        List<Long> numbers = Segment.FILES.numbers(disk);
        return read(
                disk,
                numbers.isEmpty()
                        ? new UUID(0, 0)
                        : Segment.read(disk, numbers.get(numbers.size() - 1)).storeId());
    }

    /** Reads and checks every header, and changes nothing. */
    public static Segments read(Disk disk, UUID storeId) throws IOException {
        Segments segments = new Segments(disk);
        for (long number : Segment.FILES.numbers(disk)) {
            Segment segment = Segment.read(disk, number);
            if (!segment.storeId().equals(storeId)) {
                throw disk.damaged(
                        segment.name(),
                        0,
                        "it belongs to store " + segment.storeId() + ", but the checkpoint to " + storeId);
            }
            segments.byNumber.put(number, segment);
        }
        if (segments.byNumber.isEmpty()) {
            throw disk.damaged("binlog.*", 0, "every log file is missing");
        }
        return segments;
    }

    Disk disk() {
        return disk;
    }

    public List<Segment> list() {
        return List.copyOf(byNumber.values());
    }

    public Segment first() {
        return byNumber.firstEntry().getValue();
    }

    /** Returns the oldest segment from which the log is whole. Somebody may have deleted a later file by hand. */
    public Segment firstReadable() {
        Segment first = last();
        for (Segment earlier = first; earlier != null; earlier = byNumber.get(first.number() - 1)) {
            first = earlier;
        }
        return first;
    }

    /** Notices the next segment, if the store that another process has open has created it. Returns whether it has. */
    boolean discoverNext() throws IOException {
        long number = last().number() + 1;
        boolean exists = Segment.FILES.numbers(disk).contains(number);
        if (exists) {
            byNumber.put(number, Segment.read(disk, number));
        }
        return exists;
    }

    public Segment last() {
        return byNumber.lastEntry().getValue();
    }

    /** Returns the segment that has an event, or will have it. */
    public Segment containing(long sequence) {
        for (Segment segment : byNumber.descendingMap().values()) {
            if (segment.firstSequence() <= sequence) {
                return segment;
            }
        }
        throw missing(first().number() - 1);
    }

    /** Returns the segment after this one, or null if this is the last. */
    public @Nullable Segment after(Segment segment) {
        Map.Entry<Long, Segment> next = byNumber.higherEntry(segment.number());
        if (next != null && next.getKey() != segment.number() + 1) {
            throw missing(segment.number() + 1);
        }
        return next == null ? null : next.getValue();
    }

    StoreException missing(long number) {
        return disk.damaged(Segment.FILES.name(number), 0, "the file is missing");
    }

    /** Durably adds an empty segment. */
    Segment add(long firstSequence, long nowMillis) throws IOException {
        Segment last = last();
        Segment added = Segment.create(disk, last.storeId(), last.number() + 1, firstSequence, nowMillis);
        byNumber.put(added.number(), added);
        return added;
    }

    /** Returns the size of a segment's file, which is zero once it is purged. */
    public long sizeOf(Segment segment) throws IOException {
        try (DiskFile file = disk.open(segment.name(), Disk.Access.READ)) {
            return file.size();
        } catch (NoSuchFileException e) {
            return 0;
        }
    }

    public long totalSize() throws IOException {
        long total = 0;
        for (Segment segment : byNumber.values()) {
            total += sizeOf(segment);
        }
        return total;
    }

    /** Says whether the oldest segment should go, given the one after it and the size of the whole log. */
    @FunctionalInterface
    public interface Unwanted {
        boolean test(Segment next, long totalSize);
    }

    /**
     * Deletes the oldest segments while they are unwanted.
     *
     * @param neededSequence the first event to keep in any case
     */
    public synchronized void purge(long neededSequence, Unwanted unwanted) throws IOException {
        long size = totalSize();
        while (!closed && byNumber.size() > 1) {
            Segment oldest = first();
            Segment next = byNumber.higherEntry(oldest.number()).getValue();
            if (next.firstSequence() > neededSequence || !unwanted.test(next, size)) {
                return;
            }
            size -= sizeOf(oldest);
            byNumber.remove(oldest.number());
            disk.delete(oldest.name());

            // One at a time, so that a power cut cannot leave a hole in the series.
            disk.flushDirectory();
        }
    }

    /** Waits for a purge in progress and prevents any more, since the files may soon be another engine's. */
    public synchronized void close() {
        closed = true;
    }
}
