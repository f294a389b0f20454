package io.xastore.connector;

import io.xastore.ChangeListener;
import io.xastore.CommittedTransaction;
import io.xastore.internal.feed.Batch;
import io.xastore.internal.feed.DirectReceiver;
import io.xastore.internal.feed.Receiver;
import io.xastore.internal.store.Store;
import io.xastore.internal.transaction.Transaction;
import io.xastore.internal.xa.Participant;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.endpoint.MessageEndpoint;
import jakarta.resource.spi.endpoint.MessageEndpointFactory;
import java.lang.reflect.Method;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.UnaryOperator;
import javax.transaction.xa.XAResource;

/**
 * Delivers to a message-driven bean, and moves the position inside the transaction that the server starts for that.
 *
 * <p>On WildFly a bean that writes to the same store does so in a second branch. The two never block each other,
 * because this one locks nothing but its position.
 */
final class EndpointReceiver implements Receiver {
    private final Store store;
    private final MessageEndpointFactory endpoints;
    private final UnaryOperator<XAResource> naming;
    private final Method onCommit;
    private final boolean transacted;
    private final Set<Participant> delivering = ConcurrentHashMap.newKeySet();

    EndpointReceiver(Store store, MessageEndpointFactory endpoints, UnaryOperator<XAResource> naming)
            throws NoSuchMethodException {
        this.naming = naming;
        this.store = store;
        this.endpoints = endpoints;
        this.onCommit = ChangeListener.class.getMethod("onCommit", CommittedTransaction.class);
        this.transacted = endpoints.isDeliveryTransacted(onCommit);
    }

    @Override
    public void receive(Batch batch) throws Exception {
        Participant participant = store.newParticipant(store.settings());

        MessageEndpoint endpoint = endpoints.createEndpoint(naming.apply(store.xaResourceOf(participant, () -> {})));
        try {
            delivering.add(participant);
            if (transacted) {
                receiveInTransaction(batch, endpoint, participant);
            } else {
                new DirectReceiver((ChangeListener) endpoint).receive(batch);
            }
        } finally {
            delivering.remove(participant);
            participant.close();
            endpoint.release();
        }
    }

    private void receiveInTransaction(Batch batch, MessageEndpoint endpoint, Participant participant) throws Exception {
        endpoint.beforeDelivery(onCommit);
        try {
            Transaction transaction = participant.transaction();
            if (transaction == null) {
                throw new ResourceException("The server did not enlist the store in the delivery's transaction.");
            }
            batch.passTo((ChangeListener) endpoint);
            batch.moveIn(transaction);
        } catch (Exception | Error e) {
            // A server commits after a checked exception. Failing our branch takes the bean's work down with it.
            participant.close();
            finishQuietly(endpoint, e);
            throw e;
        }
        endpoint.afterDelivery();
    }

    @Override
    public boolean isTransacted() {
        return transacted;
    }

    private static void finishQuietly(MessageEndpoint endpoint, Throwable failure) {
        try {
            endpoint.afterDelivery();
        } catch (ResourceException | RuntimeException e) {
            failure.addSuppressed(e);
        }
    }

    /** The bean's thread is the server's, so it is not interrupted. Its transaction just cannot commit any more. */
    @Override
    public void abort() {
        delivering.forEach(Participant::close);
    }
}
