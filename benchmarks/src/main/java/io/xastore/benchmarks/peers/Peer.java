package io.xastore.benchmarks.peers;

import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.XA_OK;

import java.io.IOException;
import java.util.List;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/** A store with one table of numbered rows, at SERIALIZABLE or the nearest that it has. */
public interface Peer extends AutoCloseable {
    /** One thread's connection. Reads between {@link #begin} and {@link #commit} are part of that transaction. */
    interface Client {
        void begin(Xid xid) throws Exception;

        byte[] get(long key) throws Exception;

        byte[] getForUpdate(long key) throws Exception;

        void update(long key, byte[] value) throws Exception;

        default void insert(long key, byte[] value) throws Exception {
            update(key, value);
        }

        List<byte[]> scan(long from, long to) throws Exception;

        void commit(boolean twoPhase) throws Exception;

        default void close() throws Exception {}
    }

    Client connect() throws Exception;

    @Override
    void close() throws IOException;

    /** A client that starts and finishes its branches as a transaction manager would. */
    abstract class XaClient implements Client {
        private final XAResource resource;
        private @Nullable Xid current;

        XaClient(XAResource resource) {
            this.resource = resource;
        }

        @Override
        public void begin(Xid xid) throws XAException {
            resource.start(xid, XAResource.TMNOFLAGS);
            current = xid;
        }

        @Override
        public void commit(boolean twoPhase) throws Exception {
            resource.end(current, TMSUCCESS);
            if (twoPhase && resource.prepare(current) != XA_OK) {
                throw new XAException("A branch with writes did not vote XA_OK");
            }
            resource.commit(current, !twoPhase);
        }
    }
}
