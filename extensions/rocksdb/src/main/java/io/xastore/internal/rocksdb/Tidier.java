package io.xastore.internal.rocksdb;

import io.xastore.internal.bytes.Key;
import io.xastore.internal.disk.PostponedException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.rocksdb.CompactRangeOptions;
import org.rocksdb.CompactRangeOptions.BottommostLevelCompaction;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/**
 * Compacts what a {@link Survey} finds wasteful, which RocksDB would leave until later writes push it to. For the thread
 * that checkpoints.
 *
 * <p>Java's {@code suggestCompactRange} takes no range, so a thread of ours asks for one span after another and waits
 * for RocksDB's. A failure of the database is left for the next write or read to report.
 */
final class Tidier implements AutoCloseable {
    private static final System.Logger LOG = System.getLogger(Tidier.class.getName());

    /** A snapshot that still needs the removed rows makes every span fruitless. */
    private static final int MAX_FRUITLESS_SPANS = 2;

    /** A database above this size is surveyed for a small share of the time at most. */
    private static final long SMALL_DATABASE_BYTES = 256 << 20;

    private static final int REST_PER_SURVEY_TIME = 50;

    private final Database database;
    private final Room room;
    private final Duration patience;
    private final CompactRangeOptions compaction = new CompactRangeOptions()
            .setBottommostLevelCompaction(BottommostLevelCompaction.kForceOptimized)
            .setExclusiveManualCompaction(false);
    private CompletableFuture<?> work = CompletableFuture.completedFuture(null);
    private volatile boolean closed;
    private Moment surveyed = new Moment(-1, -1);
    private boolean untidy;
    private long nextSurveyNanos = System.nanoTime();

    /** The horizon of the last tidying. Nothing more can be freed until it moves. */
    private volatile long tidiedHorizon = -1;

    /** RocksDB's sequence numbers for its last write, and for the oldest state that can still be read. */
    private record Moment(long latest, long horizon) {
        static Moment of(RocksDB rocks) throws RocksDBException {
            long latest = rocks.getLatestSequenceNumber();
            long oldestSnapshot = rocks.getLongProperty("rocksdb.oldest-snapshot-sequence");
            return new Moment(latest, oldestSnapshot == 0 ? latest : oldestSnapshot);
        }
    }

    /** @param patience how long {@link #tidy} waits for the work, which then goes on without it */
    Tidier(Database database, Room room, Duration patience) {
        this.database = database;
        this.room = room;
        this.patience = patience;
    }

    boolean isUntidy() {
        if (closed || !work.isDone() || !database.isWritable()) {
            return false;
        }
        try (var use = database.use()) {
            Moment now = Moment.of(use.rocks());
            if (now.horizon == tidiedHorizon) {
                return false;
            } else if (!now.equals(surveyed) && System.nanoTime() - nextSurveyNanos >= 0) {
                surveyed = now;
                untidy = false;
                long startNanos = System.nanoTime();
                untidy = new Survey(use.rocks()).firstWasteful(Key.LOWEST) != null;
                if (use.rocks().getLongProperty("rocksdb.live-sst-files-size") > SMALL_DATABASE_BYTES) {
                    nextSurveyNanos = startNanos + (System.nanoTime() - startNanos) * REST_PER_SURVEY_TIME;
                }
            }
            return untidy;
        } catch (RocksDBException e) {
            LOG.log(Level.DEBUG, "RocksDB's files cannot be surveyed", e);
            return false;
        }
    }

    void tidy() {
        untidy = false;
        if (work.isDone()) {
            work = CompletableFuture.runAsync(this::compactAll, Tidier::startThread);
        }
        try {
            work.get(patience.toNanos(), TimeUnit.NANOSECONDS);
        } catch (TimeoutException e) {
            LOG.log(Level.DEBUG, "RocksDB goes on tidying in the background");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } catch (ExecutionException e) {
            throw new IllegalStateException(e.getCause());
        }
    }

    private static void startThread(Runnable task) {
        Thread thread = new Thread(task, "xastore-rocksdb-tidier");
        thread.setDaemon(true);
        thread.start();
    }

    private void compactAll() {
        try (var use = database.use()) {
            RocksDB rocks = use.rocks();
            tidiedHorizon = Moment.of(rocks).horizon;
            Key from = Key.LOWEST;
            for (int fruitless = 0; fruitless < MAX_FRUITLESS_SPANS && !closed; ) {
                Survey.Finding found = new Survey(rocks).firstWasteful(from);
                if (found == null) {
                    return;
                }
                fruitless += compact(found, rocks) ? 0 : 1;
                from = found.span().to();
            }
        } catch (RocksDBException | PostponedException e) {
            LOG.log(closed ? Level.DEBUG : Level.INFO, "RocksDB keeps the space of removed rows for now: " + e);
        }
    }

    /** Returns whether it freed anything to speak of. */
    private boolean compact(Survey.Finding found, RocksDB rocks) throws RocksDBException, PostponedException {
        // The rows that stay are written anew before their old files go.
        room.require(Database.unflushedBytes(rocks) + found.bytes() - found.wastedBytes());
        Span span = found.span();
        rocks.compactRange(null, span.from().bytes(), span.to().bytes(), compaction);
        return span.bytesOnDisk(rocks) < found.bytes() - found.wastedBytes() / 4;
    }

    /** Abandons the span in progress. A survey finds it again after the next opening. */
    @Override
    public void close() {
        if (!closed) {
            closed = true;
            compaction.setCanceled(true);
            work.exceptionally(failure -> null).join();
            compaction.close();
        }
    }
}
