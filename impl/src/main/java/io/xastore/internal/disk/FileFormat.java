package io.xastore.internal.disk;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.error.ErrorCode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.zip.CRC32C;

/**
 * The header with which every file begins: eight bytes of magic, the format version, the length of the fields, the
 * fields, and a CRC32C of all that. Every version keeps this frame, so a newer file can be told from a damaged one.
 */
public enum FileFormat {
    LOG("XASTLOG\n"),
    RING("XASTRNG\n"),
    CHECKPOINT("XASTCKP\n"),
    TABLES("XASTTAB\n"),
    CLUSTER_MEMBER("XASTMBR\n"),
    CLUSTER_STATE("XASTCLS\n"),
    CLUSTER_REFUSAL("XASTREF\n");

    /** The newest version that this release reads. A file gets the oldest that can say what it holds. */
    public static final int VERSION = 2;

    /** The size of a header without its fields. */
    public static final int OVERHEAD = 20;

    private static final int FIELDS = 16;

    private final long magic;

    FileFormat(String magic) {
        this.magic = ByteBuffer.wrap(magic.getBytes(US_ASCII)).getLong();
    }

    /** Passes on a header of version 1. */
    public void write(Consumer<Encoder> fields, Consumer<ByteBuffer> sink) {
        write(1, fields, sink);
    }

    /** Passes on a header in parts. Its fields are encoded twice, first for their length, so as never to be held whole. */
    public void write(int version, Consumer<Encoder> fields, Consumer<ByteBuffer> sink) {
        AtomicLong length = new AtomicLong();
        encode(fields, part -> length.addAndGet(part.remaining()));
        CRC32C checksum = new CRC32C();
        Consumer<ByteBuffer> checked = part -> {
            checksum.update(part.duplicate());
            sink.accept(part);
        };
        checked.accept(ByteBuffer.allocate(FIELDS)
                .putLong(magic)
                .putInt(version)
                .putInt(Math.toIntExact(length.get()))
                .flip());
        encode(fields, checked);
        sink.accept(ByteBuffer.allocate(4).putInt(0, (int) checksum.getValue()));
    }

    private static void encode(Consumer<Encoder> fields, Consumer<ByteBuffer> sink) {
        Encoder out = new Encoder(32 << 10, sink);
        fields.accept(out);
        out.drain();
    }

    /** Checks a file's header and decodes its fields. */
    public <T> T read(Disk disk, String name, Function<ByteBuffer, T> decoder) throws IOException {
        return read(disk, name, (version, fields) -> decoder.apply(fields));
    }

    /** As above, for a decoder that also takes the version. */
    public <T> T read(Disk disk, String name, BiFunction<Integer, ByteBuffer, T> decoder) throws IOException {
        try (DiskFile file = disk.open(name, Disk.Access.READ)) {
            ByteBuffer start = ByteBuffer.allocate(FIELDS);
            if (file.read(0, start.array(), 0, FIELDS) < FIELDS || start.getLong(0) != magic) {
                throw disk.damaged(name, 0, "it does not begin like a file of its kind");
            }
            int version = start.getInt(8);
            if (version > VERSION) {
                throw ErrorCode.NEWER_FORMAT.exception(disk.pathOf(name) + " has format version " + version
                        + " at offset 8, but this release reads up to " + VERSION + ". Use the newer release that"
                        + " wrote it. If there is none, the file is damaged: restore the store from a backup.");
            }
            int length = start.getInt(12);
            if (length < 0 || length > Math.min(file.size(), Integer.MAX_VALUE) - OVERHEAD) {
                throw disk.damaged(name, 12, "it is shorter than it says");
            }
            byte[] rest = new byte[length + 4];
            file.read(FIELDS, rest, 0, rest.length);
            ByteBuffer fields = ByteBuffer.wrap(rest, 0, length);
            if (ByteBuffer.wrap(rest).getInt(length) != checksum(start, fields)) {
                throw disk.damaged(name, 0, "its checksum is wrong");
            }
            return decode(disk, name, fields, bytes -> decoder.apply(version, bytes));
        } catch (NoSuchFileException e) {
            throw disk.damaged(name, 0, "the file is missing");
        }
    }

    private static <T> T decode(Disk disk, String name, ByteBuffer fields, Function<ByteBuffer, T> decoder) {
        try {
            return decoder.apply(fields);
        } catch (MalformedException e) {
            throw disk.damaged(name, FIELDS + fields.position(), String.valueOf(e.getMessage()));
        }
    }

    private static int checksum(ByteBuffer start, ByteBuffer fields) {
        CRC32C checksum = new CRC32C();
        checksum.update(start.duplicate());
        checksum.update(fields.duplicate());
        return (int) checksum.getValue();
    }
}
