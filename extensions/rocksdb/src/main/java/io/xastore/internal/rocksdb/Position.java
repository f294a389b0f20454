package io.xastore.internal.rocksdb;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.disk.Disk;
import java.util.UUID;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/**
 * How far into the log a RocksDB database has got. It stands both in the database, written after the rows that it
 * vouches for, and in the checkpoint, so a database that is stale or another store's is noticed.
 */
record Position(UUID databaseId, long sequence) {
    /** Below every row, whose keys begin with a table's id. */
    static byte[] key() {
        return new byte[1];
    }

    byte[] encode() {
        return new Encoder(32).uuid(databaseId).number(sequence).toBytes();
    }

    static Position decode(byte[] bytes) {
        Decoder in = new Decoder(bytes);
        return in.end(new Position(in.uuid(), in.number()));
    }

    /** A database may be ahead of the checkpoint, if a crash came between the two. */
    void checkReached(RocksDB database, Disk disk) throws RocksDBException {
        byte[] stored = database.get(key());
        if (stored == null || !decode(stored).databaseId.equals(databaseId) || decode(stored).sequence < sequence) {
            throw disk.damaged(RocksDbProvider.FOLDER, 0, "it is older than the checkpoint, or another store's");
        }
    }
}
