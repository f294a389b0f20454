package io.xastore.example;

import io.xastore.Change;
import io.xastore.ChangeListener;
import io.xastore.Codec;
import io.xastore.CommittedTransaction;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import jakarta.annotation.Resource;
import jakarta.ejb.ActivationConfigProperty;
import jakarta.ejb.MessageDriven;
import jakarta.persistence.EntityManager;
import jakarta.persistence.PersistenceContext;

/** Ships each order exactly once, after it has committed, by following the outbox that {@link Orders} writes. */
@MessageDriven(
        activationConfig = {
            @ActivationConfigProperty(propertyName = "subscription", propertyValue = "shipping"),
            @ActivationConfigProperty(propertyName = "tables", propertyValue = Shipping.OUTBOX)
        })
public class Shipping implements ChangeListener {
    static final String OUTBOX = "outbox";

    @Resource(name = "eis/xastore")
    private StoreConnectionFactory stores;

    @PersistenceContext
    private EntityManager database;

    /** The shipment, the emptied outbox and the subscription's position commit together. */
    @Override
    public void onCommit(CommittedTransaction transaction) {
        for (Change change : transaction.changes()) {
            // This bean's own removals come back too, without a value.
            change.value(Codec.json(Receipt.class)).ifPresent(this::ship);
        }
    }

    private void ship(Receipt receipt) {
        database.persist(new Shipment(receipt));
        try (StoreConnection store = stores.getConnection()) {
            store.table(OUTBOX, Codec.STRING, Codec.json(Receipt.class)).remove(receipt.orderId());
        }
    }
}
