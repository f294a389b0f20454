package io.xastore.internal.storage.mvstore;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.xastore.StoreException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.error.ErrorCode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.zip.ZipOutputStream;
import org.h2.mvstore.FileStore;
import org.h2.mvstore.RandomAccessStore;
import org.h2.mvstore.SFChunk;
import org.jspecify.annotations.Nullable;

/**
 * What MVStore takes for its file. Each chunk that it writes becomes a file of its own, which never changes, and its
 * header stays in memory until our checkpoint records it.
 *
 * <p>In one real file MVStore overwrites space in place, accepts a chunk without checking its contents, and after a
 * crash searches for a version that looks whole. Here it always opens exactly the version that the checkpoint names,
 * whatever it wrote afterwards, every byte is checked, and dead chunks give their space back to the file system.
 */
final class ChunkStore extends RandomAccessStore {
    private static final int HEADER_BLOCK = 4096;

    private final Disk disk;
    private final OpenFiles reader;
    private final NavigableMap<Long, ChunkFile> byAddress = new ConcurrentSkipListMap<>();

    /** Chunks that MVStore has let go, but that the last checkpoint may still name. */
    private final List<ChunkFile> freed = new ArrayList<>();

    private String header;
    private long lastNumber;
    private long bytesWritten;
    private volatile @Nullable RuntimeException readFailure;

    ChunkStore(Disk disk, Manifest manifest, Map<String, Object> configuration) throws IOException {
        super(configuration);
        this.disk = disk;
        this.reader = new OpenFiles(disk);
        this.header = manifest.header();
        init(ChunkFile.FILES.prefix(), false);
        setSize(header.isEmpty() ? 0 : 2L * HEADER_BLOCK);
        for (ChunkFile file : manifest.files()) {
            file.check(disk);
            lastNumber = Math.max(lastNumber, file.number());
            add(file);
        }
    }

    private void add(ChunkFile file) {
        byAddress.put(file.address(), file);
        setSize(Math.max(size(), file.address() + file.length()));
    }

    /** MVStore swallows failed reads while it opens, and falls back to an older version. That must not pass. */
    void checkOpenedAt(Manifest manifest) {
        rethrowReadFailure();
        if (lastChunkVersion() != manifest.version()) {
            throw disk.damaged("checkpoint", 0, "the table files do not hold the version that it names");
        }
    }

    void rethrowReadFailure() {
        RuntimeException failure = readFailure;
        if (failure != null) {
            throw failure;
        }
    }

    /** Makes the names of new files durable, and describes the last committed version. */
    Manifest flush() throws IOException {
        writeCleanShutdown();
        disk.flushDirectory();
        return new Manifest(lastChunkVersion(), header, List.copyOf(byAddress.values()));
    }

    /** Deletes every file that is not part of the version flushed last, including what a crash left behind. */
    void reclaim() throws IOException {
        for (ChunkFile file : freed) {
            reader.forget(file);
        }
        freed.clear();
        ChunkFile.deleteAllBut(
                disk, byAddress.values().stream().map(ChunkFile::number).collect(Collectors.toSet()));
    }

    /** Marks live pages of sparse chunks for writing again, up to a size, and returns whether there were any. */
    boolean rewriteSparseChunks(int maxFillPercent, int maxBytes) {
        AtomicBoolean any = new AtomicBoolean();
        getMvStore()
                .executeFilestoreOperation(
                        () -> any.set(hasPersistentData() && rewriteChunks(maxBytes, maxFillPercent)));
        return any.get();
    }

    void dropDeadChunks() {
        getMvStore().executeFilestoreOperation(this::dropUnusedChunks);
    }

    long bytesWritten() {
        return bytesWritten;
    }

    @Override
    public ByteBuffer readFully(@Nullable SFChunk chunk, long address, int length) {
        if (address == 0) {
            byte[] line = header.getBytes(ISO_8859_1);
            return ByteBuffer.allocate(length).put(0, line).put(HEADER_BLOCK, line);
        }
        Map.Entry<Long, ChunkFile> entry = byAddress.floorEntry(address);
        if (entry == null
                || address + length > entry.getKey() + entry.getValue().length()) {
            throw disk.damaged("checkpoint", 0, "it names no table file for address " + address);
        }
        try {
            return reader.read(entry.getValue(), (int) (address - entry.getKey()), length);
        } catch (IOException e) {
            throw remember(ErrorCode.DISK_FAILED.exception(
                    "Cannot read " + disk.pathOf(entry.getValue().name()) + ". Check the disk. The cause: " + e, e));
        } catch (StoreException e) {
            throw remember(e);
        }
    }

    private StoreException remember(StoreException failure) {
        readFailure = failure;
        return failure;
    }

    @Override
    protected void writeFully(@Nullable SFChunk chunk, long address, ByteBuffer bytes) {
        if (address == 0) {
            String blocks = ISO_8859_1.decode(bytes).toString();
            header = blocks.substring(0, blocks.indexOf('\n') + 1);
            setSize(Math.max(size(), 2L * HEADER_BLOCK));
            return;
        }
        long salt = UUID.randomUUID().getLeastSignificantBits() & Long.MAX_VALUE;
        ChunkFile file = new ChunkFile(++lastNumber, address, bytes.remaining(), salt);
        try {
            file.write(disk, bytes);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        bytesWritten += file.length();
        add(file);
    }

    @Override
    protected void free(long address, int length) {
        super.free(address, length);
        freed.add(Objects.requireNonNull(byAddress.remove(address)));
    }

    @Override
    protected void truncate(long size) {
        setSize(Math.min(size(), size));
    }

    @Override
    public void close() {
        super.close();
        try {
            reader.close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void open(String fileName, boolean readOnly, char[] encryptionKey) {
        throw new UnsupportedOperationException("Open from the start");
    }

    @Override
    public FileStore<SFChunk> open(String fileName, boolean readOnly) {
        throw new UnsupportedOperationException("There is no single file to open again");
    }

    @Override
    public void backup(ZipOutputStream out) {
        throw new UnsupportedOperationException("There is no single file to copy");
    }
}
