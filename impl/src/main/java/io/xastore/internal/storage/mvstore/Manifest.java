package io.xastore.internal.storage.mvstore;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.disk.Disk;
import java.io.IOException;
import java.util.List;

/**
 * The engine's state in a checkpoint: everything needed to open exactly one version.
 *
 * @param header MVStore's own file header, which points at the last chunk
 */
record Manifest(long version, String header, List<ChunkFile> files) {
    static final Manifest EMPTY = new Manifest(0, "", List.of());

    byte[] encode() {
        return new Encoder(256)
                .number(version)
                .text(header)
                .list(files, ChunkFile::encode)
                .toBytes();
    }

    static Manifest decode(byte[] state) {
        Decoder in = new Decoder(state);
        return in.end(new Manifest(in.number(), in.text(), in.list(ChunkFile::decode)));
    }

    /** Copies the files through their checksums, so that damage never passes into a copy unnoticed. */
    void copy(Disk disk, Disk target) throws IOException {
        for (ChunkFile file : files) {
            file.copy(disk, target);
        }
        target.flushDirectory();
    }
}
