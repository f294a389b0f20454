package io.xastore.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static javax.transaction.xa.XAResource.TMENDRSCAN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.XA_OK;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Session;
import java.util.List;
import java.util.stream.Stream;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;

/** Drives branches as a transaction manager does. */
public final class Branches {
    /** An xid of a class that is not ours, and that has no equals. */
    @SuppressWarnings("ArrayRecordComponent")
    public record ForeignXid(int getFormatId, byte[] getGlobalTransactionId, byte[] getBranchQualifier)
            implements Xid {}

    private Branches() {}

    public static Xid xid(String globalId) {
        return new ForeignXid(1, globalId.getBytes(UTF_8), new byte[0]);
    }

    /** Starts a branch, does its work and ends it. */
    public static Xid idle(Session session, String globalId, Runnable work) throws XAException {
        Xid xid = xid(globalId);
        session.xaResource().start(xid, TMNOFLAGS);
        work.run();
        session.xaResource().end(xid, TMSUCCESS);
        return xid;
    }

    public static Xid prepared(Session session, String globalId, Runnable work) throws XAException {
        Xid xid = idle(session, globalId, work);
        assertThat(session.xaResource().prepare(xid)).isEqualTo(XA_OK);
        return xid;
    }

    /** Returns the global ids that a recovery scan lists. */
    public static List<String> recovered(Session session) throws XAException {
        return Stream.of(session.xaResource().recover(TMSTARTRSCAN | TMENDRSCAN))
                .map(xid -> new String(xid.getGlobalTransactionId(), UTF_8))
                .toList();
    }
}
