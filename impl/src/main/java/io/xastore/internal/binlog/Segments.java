package io.xastore.internal.binlog;

import io.xastore.StoreException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.DiskFile;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Mutex;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The files of the log, oldest first. Safe for use by many threads. */
public final class Segments {
    private final Mutex mutex = new Mutex();
    private final Disk disk;
    private final NavigableMap<Long, Segment> byNumber = new ConcurrentSkipListMap<>();
    private final Map<Long, Long> sizes = new ConcurrentHashMap<>();
    private final Set<Long> mapped = ConcurrentHashMap.newKeySet();
    private final AtomicBoolean deletedWhileMapped = new AtomicBoolean();

    /** The number of a segment that has a successor, and is yet to get its end mark. */
    private volatile long sealing;

    private volatile int leastVersion;
    private volatile int version;

    /** Guarded by the mutex. */
    private boolean closed;

    private Segments(Disk disk) {
        this.disk = disk;
    }

    /** Starts the log of a new store, or of a copy whose first event will have the given sequence. */
    public static void create(Disk disk, UUID storeId, long firstSequence, long nowMillis, int version)
            throws IOException {
        Segment.create(disk, storeId, 1, firstSequence, nowMillis, null, 0, version);
    }

    /** Returns whether there is no log, or one that nothing was ever written to. */
    public static boolean isUnused(Disk disk) throws IOException {
        List<String> names = List.copyOf(Segment.namesOn(disk).values());
        if (!names.equals(List.of(Segment.FILES.name(1)))) {
            return names.isEmpty();
        }
        try (DiskFile file = disk.open(names.get(0), Disk.Access.READ)) {
            return file.size() == Segment.HEADER_SIZE
                    && Segment.read(disk, names.get(0)).firstSequence() == 1;
        }
    }

    /** Reads the log files of whichever store the newest belongs to. */
    public static Segments read(Disk disk) throws IOException {
        Map.Entry<Long, String> newest = Segment.namesOn(disk).lastEntry();
        return read(
                disk,
                newest == null
                        ? new UUID(0, 0)
                        : Segment.read(disk, newest.getValue()).storeId());
    }

    /** Reads and checks every header, and changes nothing. */
    public static Segments read(Disk disk, UUID storeId) throws IOException {
        Segments segments = new Segments(disk);
        for (String name : Segment.namesOn(disk).values()) {
            Segment segment;
            try {
                segment = Segment.read(disk, name);
            } catch (StoreException e) {
                if (disk.list().contains(name)) {
                    throw e;
                }
                // The store is open elsewhere, and has just purged it.
                return read(disk, storeId);
            }
            if (!segment.storeId().equals(storeId)) {
                throw disk.damaged(
                        segment.name(),
                        0,
                        "it belongs to store " + segment.storeId() + ", but the checkpoint to " + storeId);
            }
            if (segment.ring() != null) {
                segment.ring().check(disk, storeId);
            }
            segments.byNumber.put(segment.number(), segment);
        }
        if (segments.byNumber.isEmpty()) {
            throw disk.damaged("binlog.*", 0, "every log file is missing");
        }
        segments.version = segments.last().version();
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
        Map.Entry<Long, String> next = Segment.namesOn(disk).higherEntry(last().number());
        if (next != null && next.getKey() > last().number() + 1) {
            throw ErrorCode.UNKNOWN_LOG.exception("The log files between " + last().name() + " and " + next.getValue()
                    + " were purged before they could be read. Start again.");
        } else if (next != null) {
            byNumber.put(next.getKey(), Segment.read(disk, next.getValue()));
        }
        return next != null;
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

    boolean beginsWith(long number, long sequence) {
        Segment segment = byNumber.get(number);
        return segment != null && segment.firstSequence() == sequence;
    }

    /** Returns the names of the files that hold the events from one on. */
    public List<String> filesFrom(long sequence) {
        long first = byNumber.descendingMap().values().stream()
                .filter(segment -> segment.firstSequence() <= sequence)
                .mapToLong(Segment::number)
                .findFirst()
                .orElse(0);
        return byNumber.tailMap(first).values().stream()
                .flatMap(segment -> segment.ring() == null
                        ? Stream.of(segment.name())
                        : Stream.of(segment.name(), segment.ring().name()))
                .toList();
    }

    /** Forgets an old segment whose file somebody has deleted. */
    public void forget(Segment segment) {
        try (var ignored = mutex.hold()) {
            byNumber.remove(segment.number());
            sizes.remove(segment.number());
        }
    }

    /** Lets a log whose files were lost go on in a new one. All before that must be in a checkpoint. */
    public void restartAt(long sequence, long nowMillis) throws IOException {
        boolean ring = last().ring() != null;
        Segment fresh = add(sequence, nowMillis, null, 0);
        for (Segment old : byNumber.headMap(fresh.number()).values()) {
            if (ring) {
                disk.delete(old.name());
            } else if (!isReadable(old)) {
                setAside(old);
            }
        }
        disk.flushDirectory();
    }

    private boolean isReadable(Segment segment) throws IOException {
        try {
            return Segment.read(disk, segment.name()).salt() == segment.salt();
        } catch (StoreException damaged) {
            return false;
        }
    }

    private void setAside(Segment segment) throws IOException {
        try {
            disk.rename(segment.name(), "damaged." + segment.name());
        } catch (NoSuchFileException e) {
            // It is out of the way already.
        }
    }

    StoreException missing(long number) {
        return disk.damaged(
                (last().ring() == null ? Segment.FILES : Segment.RING_HEADERS).name(number), 0, "the file is missing");
    }

    /** Throws unless the log has an event, or would have it next, and all after it. */
    public void checkWholeFrom(long sequence) {
        if (firstReadable().firstSequence() > sequence) {
            throw missing(firstReadable().number() - 1);
        }
    }

    /** Throws if the log is a ring. */
    public void checkKeepsHistory(String purpose) {
        if (last().ring() != null) {
            throw noHistory(purpose, "Open the store with coordinatorLog=binlog.");
        }
    }

    public static StoreException noHistory(String purpose, String advice) {
        return ErrorCode.NO_HISTORY.exception(
                purpose + " needs earlier events, and coordinatorLog=mmap keeps no history. " + advice);
    }

    /** Durably creates the ring for the next segment. */
    Ring createRing(long size) throws IOException {
        return Ring.create(disk, last().storeId(), last().number() + 1, size);
    }

    /** Deletes the rings that no segment lies in. Rings are created only while the store opens. */
    public void deleteUnusedRings() throws IOException {
        disk.deleteAll(Ring.FILES.numbers(disk).stream()
                .filter(number -> byNumber.values().stream()
                        .map(Segment::ring)
                        .noneMatch(ring -> ring != null && ring.number() == number))
                .map(Ring.FILES::name)
                .toList());
    }

    /** Returns the format version of the last segment. */
    public int version() {
        return version;
    }

    /** Has the segments that are added from now on say that they may use a newer format. */
    public void raiseVersion(int version) {
        leastVersion = version;
    }

    /** Durably adds an empty segment. */
    Segment add(long firstSequence, long nowMillis, @Nullable Ring ring, long ringStart) throws IOException {
        Segment last = last();
        Segment added = Segment.create(
                disk,
                last.storeId(),
                last.number() + 1,
                firstSequence,
                nowMillis,
                ring,
                ringStart,
                Math.max(leastVersion, last.version()));
        sealing = last.number();
        byNumber.put(added.number(), added);
        version = added.version();
        return added;
    }

    void sealed() {
        sealing = 0;
    }

    /** Notes that a reader has mapped a segment. Java ends a mapping only when it collects it, and until then the file keeps its space. */
    void noteMapping(Segment segment) {
        mapped.add(segment.number());
    }

    /** Asks for a garbage collection if deleted files may still take space. That is too dear for any but an operator's purge. */
    public void collectMappings() {
        if (deletedWhileMapped.getAndSet(false)) {
            System.gc();
        }
    }

    /** Returns the size of a segment's file, which is zero once it is purged. */
    public long sizeOf(Segment segment) throws IOException {
        Long known = sizes.get(segment.number());
        // The one before the last may be yet to get its end mark.
        boolean finished = segment.number() + 1 < last().number();
        long size = known != null ? known : sizeOnDisk(segment);
        if (finished && size > 0) {
            sizes.put(segment.number(), size);
        }
        return size;
    }

    private long sizeOnDisk(Segment segment) throws IOException {
        try {
            return disk.sizeOf(segment.name());
        } catch (NoSuchFileException e) {
            return 0;
        } catch (IOException e) {
            throw new PostponedException(e);
        }
    }

    public long totalSize() throws IOException {
        Ring ring = last().ring();
        long total = ring == null ? 0 : ring.size();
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
    public void purge(long neededSequence, Unwanted unwanted) throws IOException {
        try (var ignored = mutex.hold()) {
            long size = totalSize();
            while (!closed && byNumber.size() > 1) {
                Segment oldest = first();
                Segment next = byNumber.higherEntry(oldest.number()).getValue();
                if (next.firstSequence() > neededSequence || oldest.number() == sealing || !unwanted.test(next, size)) {
                    return;
                }
                size -= sizeOf(oldest);

                delete(oldest);
                // One at a time, so that a power cut cannot leave a hole in the series.
                disk.flushDirectory();
                // Last, because a ring reuses the space as soon as the segment is gone from here.
                forget(oldest);
            }
        }
    }

    private void delete(Segment segment) throws PostponedException {
        boolean wasMapped = mapped.remove(segment.number());
        try {
            disk.deleteAll(List.of(segment.name()));
            deletedWhileMapped.compareAndSet(false, wasMapped);
        } catch (PostponedException e) {
            // Windows would refuse for as long as the mapping lasts, which on a quiet heap is for ever.
            if (wasMapped) {
                System.gc();
            }
            throw e;
        }
    }

    /** Waits for a purge in progress and prevents any more, since the files may soon be another engine's. */
    public void close() {
        try (var ignored = mutex.hold()) {
            closed = true;
        }
    }

    /** Returns the oldest segment on a disk that belongs to another store than the given one, if there is any. */
    public static @Nullable Segment firstForeign(Disk disk, UUID storeId) throws IOException {
        for (String name : Segment.namesOn(disk).values()) {
            Segment segment = Segment.read(disk, name);
            if (!segment.storeId().equals(storeId)) {
                return segment;
            }
        }
        return null;
    }
}
