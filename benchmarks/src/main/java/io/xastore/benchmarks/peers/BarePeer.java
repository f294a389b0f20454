package io.xastore.benchmarks.peers;

import java.util.List;
import javax.transaction.xa.Xid;

/** A yardstick: it keeps no rows, and only logs as many bytes as xastore does. */
abstract class BarePeer implements Peer {
    private static final int WRITES_SIZE = 365;
    private static final int DECISION_SIZE = 75;
    private static final byte[] VALUE = new byte[100];

    /** Returns once this many bytes are durable. */
    abstract void append(int size) throws Exception;

    @Override
    public final Client connect() {
        return new Client() {
            @Override
            public void begin(Xid xid) {}

            @Override
            public byte[] get(long key) {
                return VALUE;
            }

            @Override
            public byte[] getForUpdate(long key) {
                return VALUE;
            }

            @Override
            public void update(long key, byte[] value) {}

            @Override
            public List<byte[]> scan(long from, long to) {
                throw new UnsupportedOperationException("A bare log has no rows");
            }

            @Override
            public void commit(boolean twoPhase) throws Exception {
                append(WRITES_SIZE);
                if (twoPhase) {
                    append(DECISION_SIZE);
                }
            }
        };
    }
}
