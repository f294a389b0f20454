package io.xastore.connector;

import io.xastore.StoreException;
import io.xastore.internal.xa.Participant;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.LocalTransaction;
import jakarta.resource.spi.LocalTransactionException;

/** How a server drives a pool whose transaction support is {@code LocalTransaction}. */
record XaStoreLocalTransaction(Participant participant, Runnable onBegin) implements LocalTransaction {
    @Override
    public void begin() throws ResourceException {
        run(participant::begin);
        onBegin.run();
    }

    @Override
    public void commit() throws ResourceException {
        run(participant::commit);
    }

    @Override
    public void rollback() throws ResourceException {
        run(participant::rollbackFromAnyThread);
    }

    private static void run(Runnable call) throws ResourceException {
        try {
            call.run();
        } catch (StoreException e) {
            throw new LocalTransactionException(e.getMessage(), e);
        }
    }
}
