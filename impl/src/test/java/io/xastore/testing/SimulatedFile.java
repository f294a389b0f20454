package io.xastore.testing;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;

/** A file's bytes twice: as the page cache shows them, and as they are on the platter. Guarded by its disk. */
final class SimulatedFile {
    private static final int SECTOR = 512;

    /** One state that a sector went through since it was last flushed. Any of them may have reached the platter. */
    @SuppressWarnings("ArrayRecordComponent")
    private record Pending(int sector, byte[] bytes) {}

    private byte[] cached;
    private int size;
    private byte[] durable;
    private int durableSize;
    private final List<Pending> pending = new ArrayList<>();

    SimulatedFile(byte[] contents) {
        cached = contents.clone();
        durable = contents.clone();
        size = contents.length;
        durableSize = size;
    }

    int size() {
        return size;
    }

    byte[] contents() {
        return Arrays.copyOf(cached, size);
    }

    int read(long position, byte[] bytes, int offset, int length) {
        int count = (int) Math.max(0, Math.min(length, size - position));
        if (count > 0) {
            System.arraycopy(cached, (int) position, bytes, offset, count);
        }
        return count;
    }

    void write(int position, byte[] bytes, int offset, int length) {
        cached = roomy(cached, position + length + SECTOR);
        System.arraycopy(bytes, offset, cached, position, length);
        size = Math.max(size, position + length);
        for (int sector = position / SECTOR; length > 0 && sector * SECTOR < position + length; sector++) {
            pending.add(new Pending(sector, Arrays.copyOfRange(cached, sector * SECTOR, (sector + 1) * SECTOR)));
        }
    }

    void truncate(int newSize) {
        cached = roomy(cached, newSize);
        Arrays.fill(cached, Math.min(newSize, size), size, (byte) 0);
        size = newSize;
    }

    void flush() {
        pending.forEach(state -> durable = put(durable, state, SECTOR));
        pending.clear();
        durableSize = size;
    }

    /** As Linux does after a failed flush: some sectors were written, and all count as clean and stay readable. */
    void failFlush(Random random) {
        for (Pending state : pending) {
            if (random.nextBoolean()) {
                durable = put(durable, state, SECTOR);
            }
        }
        pending.clear();
    }

    /** Returns what was flushed, with a random part of the rest: sectors lost, torn, or kept out of order. */
    byte[] afterPowerCut(Random random) {
        byte[] bytes = durable.clone();
        double luck = List.of(0.0, 0.5, 0.9, 1.0).get(random.nextInt(4));
        for (Pending state : pending) {
            if (random.nextDouble() < luck) {
                bytes = put(bytes, state, luck < 1 && random.nextInt(4) == 0 ? random.nextInt(SECTOR) : SECTOR);
            }
        }
        int between = Math.min(size, durableSize) + random.nextInt(Math.abs(size - durableSize) + 1);
        return Arrays.copyOf(bytes, List.of(size, size, durableSize, between).get(random.nextInt(4)));
    }

    private static byte[] put(byte[] into, Pending state, int length) {
        byte[] bytes = roomy(into, (state.sector + 1) * SECTOR);
        System.arraycopy(state.bytes, 0, bytes, state.sector * SECTOR, length);
        return bytes;
    }

    private static byte[] roomy(byte[] bytes, int length) {
        return length <= bytes.length ? bytes : Arrays.copyOf(bytes, length + length / 2);
    }
}
