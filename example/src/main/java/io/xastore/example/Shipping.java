package io.xastore.example;

import io.xastore.Change;
import io.xastore.ChangeListener;
import io.xastore.Codec;
import io.xastore.CommittedTransaction;
import jakarta.ejb.ActivationConfigProperty;
import jakarta.ejb.MessageDriven;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import jakarta.persistence.PersistenceContext;

/**
 * Ships each order exactly once, after it has committed, by following the outbox that {@link Orders} writes. An order
 * that fails three times becomes a dead letter, so that it does not hold up the others.
 *
 * <p>The server may take orders before it first starts this bean, so the subscription starts at the earliest commit.
 */
@MessageDriven(
        activationConfig = {
            @ActivationConfigProperty(propertyName = "subscription", propertyValue = "shipping"),
            @ActivationConfigProperty(propertyName = "tables", propertyValue = Shipping.OUTBOX),
            @ActivationConfigProperty(propertyName = "start", propertyValue = "earliest"),
            @ActivationConfigProperty(propertyName = "maxAttempts", propertyValue = "3")
        })
public class Shipping implements ChangeListener {
    static final String OUTBOX = "outbox";

    @PersistenceContext
    private EntityManager database;

    @Inject
    private Recalls recalls;

    /** The shipment and the subscription's position commit together. */
    @Override
    public void onCommit(CommittedTransaction transaction) {
        for (Change change : transaction.changes()) {
            change.value(Codec.json(Receipt.class)).ifPresent(this::ship);
        }
    }

    private void ship(Receipt receipt) {
        if (recalls.includes(receipt.item())) {
            throw new IllegalStateException("The item of order " + receipt.orderId() + " has been recalled.");
        }
        database.persist(new Shipment(receipt));
    }
}
