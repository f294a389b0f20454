package io.xastore.connector;

import io.xastore.Isolation;
import io.xastore.StoreException;
import io.xastore.internal.session.Backend;
import io.xastore.internal.session.Completion;
import io.xastore.internal.session.Connection;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.xa.Participant;
import jakarta.resource.spi.ConnectionManager;
import org.jspecify.annotations.Nullable;

/** The handle that an application holds. The server may move it from one managed connection to another. */
public final class XaStoreConnection extends Connection {
    private volatile XaStoreManagedConnection owner;
    private volatile @Nullable ConnectionManager manager;

    XaStoreConnection(XaStoreManagedConnection owner, Backend backend, Settings settings) {
        super(backend, settings);
        this.owner = owner;
    }

    /** Finishes the handle on its way to the application. The pool never learns of the isolation level. */
    void handOut(ConnectionManager manager, @Nullable Isolation isolation) {
        this.manager = manager;
        if (isolation != null) {
            setIsolation(isolation);
        }
    }

    void moveTo(XaStoreManagedConnection newOwner, Backend newBackend) {
        owner.remove(this);
        owner = newOwner;
        backend = newBackend;
    }

    @Override
    protected Participant enlisted() {
        return owner.enlisted(manager);
    }

    @Override
    protected boolean isInsideJtaTransaction() {
        return owner.threadTransaction() != null;
    }

    @Override
    protected Completion completionFor(Participant participant) {
        return owner.completionFor(participant);
    }

    @Override
    protected void closed() {
        owner.handleClosed(this);
    }

    @Override
    protected void failed(StoreException failure) {
        owner.handleFailed(this, failure);
    }
}
