package io.xastore.internal.storage.mvstore;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.xastore.StoreException;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.PostponedException;
import io.xastore.internal.error.ErrorCode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.stream.Collectors;
import java.util.zip.ZipOutputStream;
import org.h2.mvstore.FileStore;
import org.h2.mvstore.RandomAccessStore;
import org.h2.mvstore.SFChunk;
import org.h2.mvstore.WriteBuffer;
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
    static final int BLOCK = 4096;

    /** A chunk that is no fuller than this is rewritten, so the files take at most twice the space of their rows. */
    private static final int SPARSE_PERCENT = 50;

    private static final int POOLED_BUFFER_BYTES = 4 << 20;

    private final Disk disk;
    private final OpenFiles reader;
    private final NavigableMap<Long, ChunkFile> byAddress = new ConcurrentSkipListMap<>();

    /** Chunks that MVStore has let go, but that the last checkpoint may still name. */
    private final List<ChunkFile> freed = new ArrayList<>();

    /** Chunks that the disk has refused. MVStore would close for good at a failed write, so it is not told. */
    private final Map<ChunkFile, ByteBuffer> unwritten = new ConcurrentHashMap<>();

    private final Map<Integer, Occupancy> occupancies = new HashMap<>();
    private List<SFChunk> toRewrite = List.of();
    private @Nullable PostponedException refusal;
    private String header;
    private long lastNumber;
    private int formatVersion = 1;
    private int expectedBytes;
    private long bytesWritten;
    private volatile @Nullable RuntimeException readFailure;

    ChunkStore(Disk disk, Manifest manifest, Map<String, Object> configuration) throws IOException {
        super(configuration);
        this.disk = disk;
        this.reader = new OpenFiles(disk);
        this.header = manifest.header();
        init(ChunkFile.FILES.prefix(), false);
        setSize(header.isEmpty() ? 0 : 2L * BLOCK);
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
        checkWritten();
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

    /** Throws if the disk has refused a chunk. */
    void checkWritten() throws PostponedException {
        if (!unwritten.isEmpty()) {
            throw Objects.requireNonNull(refusal);
        }
    }

    /** Writes the chunks that the disk has refused, each to a new file. */
    void catchUp() throws PostponedException {
        for (Map.Entry<ChunkFile, ByteBuffer> chunk : Map.copyOf(unwritten).entrySet()) {
            write(chunk.getKey(), chunk.getValue());
            unwritten.remove(chunk.getKey());
        }
    }

    private void write(ChunkFile file, ByteBuffer bytes) throws PostponedException {
        try {
            file.write(disk, formatVersion, bytes::slice);
        } catch (IOException e) {
            refusal = disk.discard(file.name(), e);
            throw refusal;
        }
    }

    /** Returns the chunks that are mostly or wholly dead. */
    private List<Occupancy> sparseChunks() {
        occupancies.keySet().retainAll(getChunks().keySet());
        return getChunks().values().stream()
                .filter(chunk -> chunk.maxLenLive < chunk.maxLen)
                .map(chunk -> occupancies.computeIfAbsent(chunk.id, unused -> new Occupancy(chunk, this)))
                .filter(chunk -> chunk.liveBytes() * 100 <= chunk.bytes() * SPARSE_PERCENT)
                .toList();
    }

    /** Returns about how much rewriting the sparse chunks and deleting the dead ones would free. */
    long waste() {
        return sparseChunks().stream()
                        .mapToLong(sparse -> (long)
                                (sparse.chunk().len * (1 - (double) sparse.liveBytes() / sparse.bytes()) * BLOCK))
                        .sum()
                + freed.stream().mapToLong(ChunkFile::length).sum();
    }

    long fileBytes() {
        return byAddress.values().stream().mapToLong(ChunkFile::length).sum();
    }

    /** Returns the sparse chunks that have live pages, in batches of about a size, those that have the fewest first. */
    List<List<SFChunk>> batchesToRewrite(long batchBytes) {
        List<List<SFChunk>> batches = new ArrayList<>();
        long bytes = 0;
        for (Occupancy sparse : sparseChunks().stream()
                .filter(chunk -> chunk.chunk().maxLenLive > 0)
                .sorted(Comparator.comparingLong(chunk -> chunk.chunk().maxLenLive))
                .toList()) {
            bytes += sparse.liveBytes();
            if (batches.isEmpty() || bytes > batchBytes) {
                batches.add(new ArrayList<>());
                bytes = sparse.liveBytes();
            }
            batches.get(batches.size() - 1).add(sparse.chunk());
        }
        return batches;
    }

    /** Marks the live pages of some chunks for writing again. */
    void rewrite(List<SFChunk> batch) {
        toRewrite = batch;
        getMvStore().executeFilestoreOperation(() -> rewriteChunks(Integer.MAX_VALUE, 100));
    }

    @Override
    public Collection<SFChunk> getRewriteCandidates() {
        return toRewrite;
    }

    /** Sized in advance, since growing copies it, which for large values takes twice the heap that they do. */
    @Override
    public WriteBuffer getWriteBuffer() {
        return expectedBytes > POOLED_BUFFER_BYTES ? new WriteBuffer(expectedBytes) : super.getWriteBuffer();
    }

    /** Says that the chunks from now on may hold deadlines. */
    void noteDeadline() {
        formatVersion = 2;
    }

    /** Says about how large the next chunk will be. */
    void expect(int bytes) {
        expectedBytes = bytes;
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
            return ByteBuffer.allocate(length).put(0, line).put(BLOCK, line);
        }
        Map.Entry<Long, ChunkFile> entry = byAddress.floorEntry(address);
        if (entry == null
                || address + length > entry.getKey() + entry.getValue().length()) {
            throw disk.damaged("checkpoint", 0, "it names no table file for address " + address);
        }
        ByteBuffer inMemory = unwritten.isEmpty() ? null : unwritten.get(entry.getValue());
        if (inMemory != null) {
            return inMemory.slice((int) (address - entry.getKey()), length);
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
            setSize(Math.max(size(), 2L * BLOCK));
            return;
        }
        long salt = UUID.randomUUID().getLeastSignificantBits() & Long.MAX_VALUE;
        ChunkFile file = new ChunkFile(++lastNumber, address, bytes.remaining(), salt);
        try {
            write(file, bytes.slice());
        } catch (PostponedException e) {
            unwritten.put(file, ByteBuffer.allocate(file.length()).put(bytes).flip());
        }
        bytesWritten += file.length();
        add(file);
    }

    @Override
    protected void free(long address, int length) {
        super.free(address, length);
        ChunkFile file = Objects.requireNonNull(byAddress.remove(address));
        unwritten.remove(file);
        freed.add(file);
    }

    @Override
    protected void truncate(long size) {
        setSize(Math.min(size(), size));
    }

    @Override
    public void close() {
        super.close();
        unwritten.clear();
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
