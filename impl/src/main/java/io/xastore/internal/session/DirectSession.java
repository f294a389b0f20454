package io.xastore.internal.session;

import io.xastore.Session;
import io.xastore.internal.jvm.Headroom;
import io.xastore.internal.xa.Participant;
import javax.transaction.xa.XAResource;

/** The api's session: a connection with a participant of its own. */
public final class DirectSession extends Connection implements Session {
    private final Participant participant;
    private final XAResource xaResource;

    DirectSession(Backend backend, Participant participant, XAResource xaResource) {
        super(backend, participant.settings());
        this.participant = participant;
        this.xaResource = xaResource;
    }

    @Override
    protected Participant enlisted() {
        return participant;
    }

    @Override
    protected boolean isInsideJtaTransaction() {
        return false;
    }

    @Override
    protected void closed() {
        participant.close();
    }

    @Override
    public XAResource xaResource() {
        return xaResource;
    }

    @Override
    public void begin() {
        Headroom.check();
        participant.begin();
    }

    @Override
    public void commit() {
        Headroom.check();
        participant.commit();
    }

    @Override
    public void rollback() {
        Headroom.checkForClosing();
        participant.rollback();
    }
}
