package io.xastore.benchmarks.peers;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.XaStore;
import java.util.List;
import java.util.Map;

/** xastore with its default settings, through its public api alone. */
public record XaStorePeer(XaStore store, String tableName) implements Peer {
    public XaStorePeer(XaStore store) {
        this(store, "rows");
    }

    @Override
    public Client connect() {
        Session session = store.connect();
        Table<Long, byte[]> table = session.table(tableName, Codec.LONG, Codec.BYTES);
        return new XaClient(session.xaResource()) {

            @Override
            public byte[] get(long key) {
                return table.get(key).orElseThrow();
            }

            @Override
            public byte[] getForUpdate(long key) {
                return table.getForUpdate(key).orElseThrow();
            }

            @Override
            public void update(long key, byte[] value) {
                table.put(key, value);
            }

            @Override
            public List<byte[]> scan(long from, long to) {
                return table.scan(Range.between(from, to))
                        .map(Map.Entry::getValue)
                        .toList();
            }

            @Override
            public void close() {
                session.close();
            }
        };
    }

    @Override
    public void close() {
        store.close();
    }
}
