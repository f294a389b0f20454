package io.xastore.benchmarks.peers;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.xastore.Codec;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Transaction;
import org.rocksdb.TransactionDB;
import org.rocksdb.TransactionDBOptions;
import org.rocksdb.WriteOptions;

/** RocksDB's pessimistic transactions, with both phases synced. Reads in a transaction take a shared lock. */
final class RocksDbPeer implements Peer {
    static {
        RocksDB.loadLibrary();
    }

    private final TransactionDB database;
    private final WriteOptions synced = new WriteOptions().setSync(true);
    private final ReadOptions reading = new ReadOptions();
    private final Options options = new Options()
            .setCreateIfMissing(true)
            .setAllow2pc(true)
            .setBytesPerSync(1 << 20)
            .setTableFormatConfig(new BlockBasedTableConfig()
                    .setBlockCache(new LRUCache(512L << 20))
                    .setFilterPolicy(new BloomFilter(10)));

    RocksDbPeer(Path directory) throws RocksDBException {
        database = TransactionDB.open(
                options, new TransactionDBOptions().setTransactionLockTimeout(50_000), directory.toString());
    }

    @Override
    public Client connect() {
        return new Client() {
            private final Transaction transaction = database.beginTransaction(synced);
            private @Nullable Xid current;

            @Override
            public void begin(Xid xid) {
                database.beginTransaction(synced, transaction);
                current = xid;
            }

            @Override
            public byte[] get(long key) throws RocksDBException {
                return current == null
                        ? database.get(reading, Codec.LONG.encode(key))
                        : transaction.getForUpdate(reading, Codec.LONG.encode(key), false);
            }

            @Override
            public byte[] getForUpdate(long key) throws RocksDBException {
                return transaction.getForUpdate(reading, Codec.LONG.encode(key), true);
            }

            @Override
            public void update(long key, byte[] value) throws RocksDBException {
                transaction.put(Codec.LONG.encode(key), value);
            }

            @Override
            public List<byte[]> scan(long from, long to) {
                List<byte[]> values = new ArrayList<>();
                try (RocksIterator rows = database.newIterator(reading)) {
                    for (rows.seek(Codec.LONG.encode(from));
                            rows.isValid() && Codec.LONG.decode(rows.key()) < to;
                            rows.next()) {
                        values.add(rows.value());
                    }
                }
                return values;
            }

            @Override
            public void commit(boolean twoPhase) throws RocksDBException {
                if (twoPhase) {
                    transaction.setName(new String(
                            Base64.getEncoder()
                                    .encode(Objects.requireNonNull(current).getGlobalTransactionId()),
                            US_ASCII));
                    transaction.prepare();
                }
                transaction.commit();
                current = null;
            }

            @Override
            public void close() {
                transaction.close();
            }
        };
    }

    @Override
    public void close() {
        database.close();
    }
}
