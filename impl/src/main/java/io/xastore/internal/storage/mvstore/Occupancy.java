package io.xastore.internal.storage.mvstore;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import org.h2.mvstore.DataUtils;
import org.h2.mvstore.SFChunk;

/**
 * How much of a chunk is still in use. MVStore counts every page above 1 MB as 2 MB, so that a chunk which is mostly one dead value
 * looks full to it. This corrects its figures by the true lengths of those pages.
 */
final class Occupancy {
    /** The bytes that MVStore has not counted, or has counted too many, by page. */
    private final Map<Integer, Long> corrections = new HashMap<>();

    private final SFChunk chunk;

    Occupancy(SFChunk chunk, ChunkStore chunks) {
        this.chunk = chunk;
        if (chunk.maxLen < DataUtils.PAGE_LARGE) {
            return;
        }
        Map<String, String> fields = fields();
        int pages = Integer.parseInt(fields.getOrDefault("pages", "0"), 16);
        int end = Integer.parseInt(fields.getOrDefault("toc", "0"), 16);
        ByteBuffer contents = chunks.readFully(chunk, chunk.block * ChunkStore.BLOCK + end, pages * Long.BYTES);
        for (int page = pages - 1; page >= 0; page--) {
            long entry = contents.getLong(page * Long.BYTES);
            if (DataUtils.getPageMaxLength(entry) == DataUtils.PAGE_LARGE) {
                corrections.put(page, (long) end - DataUtils.getPageOffset(entry) - DataUtils.PAGE_LARGE);
            }
            end = DataUtils.getPageOffset(entry);
        }
    }

    private Map<String, String> fields() {
        return DataUtils.parseMap(chunk.asString());
    }

    SFChunk chunk() {
        return chunk;
    }

    /** Returns the size of all its pages. That of a small page is rounded up, here as in {@link #liveBytes}. */
    long bytes() {
        return chunk.maxLen
                + corrections.values().stream().mapToLong(Long::longValue).sum();
    }

    long liveBytes() {
        if (corrections.isEmpty()) {
            return chunk.maxLenLive;
        }
        BitSet dead = BitSet.valueOf(HexFormat.of().parseHex(fields().getOrDefault("occupancy", "")));
        return chunk.maxLenLive
                + corrections.entrySet().stream()
                        .filter(page -> !dead.get(page.getKey()))
                        .mapToLong(Map.Entry::getValue)
                        .sum();
    }
}
