package io.xastore.example;

import io.xastore.Codec;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.Table;
import jakarta.annotation.Resource;
import jakarta.ejb.Stateless;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import jakarta.persistence.PersistenceContext;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Places each order exactly once, however often its request is repeated within a day. */
@Stateless
public class Orders {
    @Resource(name = "eis/xastore")
    private StoreConnectionFactory stores;

    @PersistenceContext
    private EntityManager database;

    @Inject
    private Stock stock;

    /** Saves the order, its receipt, a note to shipping and the stock level: all or none, whenever the server dies. */
    public Receipt place(String requestId, OrderRequest request) {
        try (StoreConnection store = stores.getConnection()) {
            Table<String, Receipt> receipts = store.table("receipts", Codec.STRING, Codec.json(Receipt.class))
                    .expiringAfter(Duration.ofDays(1));

            // This locks the key even when it is absent, so a duplicate request waits here for the first one's outcome.
            Optional<Receipt> earlier = receipts.getForUpdate(requestId);
            if (earlier.isPresent()) {
                return repeat(earlier.get(), request);
            }

            PlacedOrder order = new PlacedOrder(request);
            database.persist(order);
            database.flush();
            receipts.put(requestId, order.receipt());

            // This reaches Shipping and leaves no row. While the store has no subscription, as just before Shipping
            // first starts, it is refused: the whole order rolls back, and the customer can send it again.
            store.table(Shipping.OUTBOX, Codec.STRING, Codec.json(Receipt.class))
                    .expiringAfter(Duration.ZERO)
                    .put(order.receipt().orderId(), order.receipt());

            // Last, because every order for this item waits for the lock that it takes.
            stock.take(request.item(), request.quantity());
            return order.receipt();
        }
    }

    /** Returns the orders in the database. */
    public List<Receipt> all() {
        return database
                .createQuery("SELECT o FROM PlacedOrder o ORDER BY o.item, o.id", PlacedOrder.class)
                .getResultList()
                .stream()
                .map(PlacedOrder::receipt)
                .toList();
    }

    private static Receipt repeat(Receipt earlier, OrderRequest request) {
        if (!earlier.answers(request)) {
            throw new OrderRefusedException("This Idempotency-Key belongs to a different order.");
        }
        return earlier;
    }
}
