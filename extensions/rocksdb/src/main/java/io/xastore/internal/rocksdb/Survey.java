package io.xastore.internal.rocksdb;

import io.xastore.internal.bytes.Key;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeSet;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.rocksdb.LiveFileMetaData;
import org.rocksdb.PerfContext;
import org.rocksdb.PerfLevel;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;

/**
 * Finds where compaction would pay, by comparing the bytes on disk with the rows that are left, in small samples.
 *
 * <p>The samples are evenly spaced by bytes, not by rows, so one large value is as likely to be seen as many small ones.
 * RocksDB's counts of removals would miss it, and looking up what each write replaces would slow every checkpoint and
 * be forgotten on closing.
 */
final class Survey {
    private static final int SAMPLES = 64;
    private static final int SAMPLES_TO_CONFIRM = 24;
    private static final long SAMPLE_BYTES = 16 << 10;
    private static final long LEAST_WASTE_BYTES = 64 << 10;
    private static final int MAX_BYTES_READ_PER_BYTE_FREED = 10;
    private static final int ROW_OVERHEAD_BYTES = 16;
    private static final int BLOCK_BYTES = 4096;
    private static final byte[] NOTHING = {};

    private final RocksDB rocks;
    private final Map<Span, Double> shares = new HashMap<>();

    /** The ends of the deepest files. Whatever lies between two of them is compacted together. */
    private final NavigableSet<Key> borders = new TreeSet<>(List.of(Key.LOWEST));

    /** A span, with the bytes that it has on disk and an estimate of how many of those no row needs. */
    record Finding(Span span, long bytes, long wastedBytes) {
        boolean isWorthCompacting() {
            return wastedBytes >= Math.max(LEAST_WASTE_BYTES, bytes / MAX_BYTES_READ_PER_BYTE_FREED);
        }
    }

    Survey(RocksDB rocks) {
        this.rocks = rocks;
        List<LiveFileMetaData> files = rocks.getLiveFilesMetaData();
        int deepest = files.stream().mapToInt(LiveFileMetaData::level).max().orElse(0);
        Key end = Key.LOWEST;
        for (LiveFileMetaData file : files) {
            Key after = new Key(file.largestKey()).successor();
            end = after.compareTo(end) > 0 ? after : end;
            if (deepest > 0 && file.level() == deepest) {
                borders.add(after);
            }
        }
        borders.add(end);
    }

    /** Returns the first span from a key on that is worth compacting, or null. */
    @Nullable
    Finding firstWasteful(Key from) throws RocksDBException {
        Span rest = new Span(from, borders.last());
        long bytes = rest.bytesOnDisk(rocks);
        Key confirmedTo = from;
        for (Span sample : samples(rest, bytes, SAMPLES)) {
            if (sample.from().compareTo(confirmedTo) >= 0 && wastedShare(sample) > 0) {
                Span whole = new Span(
                        Objects.requireNonNull(borders.floor(sample.from())),
                        Objects.requireNonNull(borders.ceiling(sample.to())));
                Finding finding = estimate(whole);
                if (finding.isWorthCompacting()) {
                    return finding;
                }
                confirmedTo = whole.to();
            }
        }
        return null;
    }

    private Finding estimate(Span span) throws RocksDBException {
        long bytes = span.bytesOnDisk(rocks);
        List<Span> samples = samples(span, bytes, SAMPLES_TO_CONFIRM);
        double waste = 0;
        for (Span sample : samples) {
            waste += wastedShare(sample) * bytes / samples.size();
        }
        return new Finding(span, bytes, (long) waste);
    }

    private List<Span> samples(Span span, long bytes, int most) {
        long count = bytes < LEAST_WASTE_BYTES ? 0 : Math.min(most, bytes / SAMPLE_BYTES);
        return LongStream.range(0, count)
                .mapToObj(index -> span.around((2 * index + 1) * bytes / (2 * count), SAMPLE_BYTES, rocks))
                .toList();
    }

    /** A large value is hit by several samples in a row, and is read once. */
    private double wastedShare(Span sample) throws RocksDBException {
        Double known = shares.get(sample);
        if (known == null) {
            known = measure(sample);
            shares.put(sample, known);
        }
        return known;
    }

    /** Returns the share of a sample's bytes that no row needs. A small share may be rounding to blocks, and is none. */
    private double measure(Span sample) throws RocksDBException {
        long bytes = sample.bytesOnDisk(rocks);
        if (bytes == 0) {
            return 0;
        }
        PerfLevel level = rocks.getPerfLevel();
        rocks.setPerfLevel(PerfLevel.ENABLE_COUNT);
        try (Slice to = new Slice(sample.to().bytes());
                ReadOptions reading = new ReadOptions().setFillCache(false).setIterateUpperBound(to);
                RocksIterator rows = rocks.newIterator(reading)) {
            PerfContext counters = rocks.getPerfContext();
            counters.reset();
            long liveBytes = 0;
            long live = 0;
            for (rows.seek(sample.from().bytes()); rows.isValid() && liveBytes < bytes; rows.next()) {
                liveBytes += sizeOf(rows);
                live++;
            }
            rows.status();
            // Rows that compress well seem to need more than the disk holds, so removals are counted too.
            long removed = counters.getInternalDeleteSkippedCount();
            double byRows = removed * Math.min(BLOCK_BYTES, bytes / (double) Math.max(1, removed + live));
            long byBytes = bytes - liveBytes;
            if (byBytes > bytes / 4) {
                byBytes -= overhangInto(sample);
            }
            double share = Math.max(byRows, (double) byBytes) / bytes;
            return share < 0.25 ? 0 : share;
        } finally {
            rocks.setPerfLevel(level);
        }
    }

    /** An index may place a block's end after its last key, so the row before a sample may have its bytes in it. */
    private long overhangInto(Span sample) throws RocksDBException {
        try (Slice to = new Slice(sample.from().bytes());
                ReadOptions reading = new ReadOptions()
                        .setFillCache(false)
                        .setIterateUpperBound(to)
                        .setMaxSkippableInternalKeys(100);
                RocksIterator rows = rocks.newIterator(reading)) {
            rows.seekToLast();
            return rows.isValid()
                    ? Math.max(0, sizeOf(rows) - new Span(new Key(rows.key()), sample.from()).bytesOnDisk(rocks))
                    : 0;
        }
    }

    private static long sizeOf(RocksIterator row) {
        return (long) ROW_OVERHEAD_BYTES + row.key(NOTHING) + row.value(NOTHING);
    }
}
