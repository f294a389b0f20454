package io.xastore.example;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;
import java.util.UUID;

/** An order's row in the database. */
@Entity
@Table(name = "orders")
public class PlacedOrder {
    @Id
    private String id;

    private String item;
    private int quantity;

    @SuppressWarnings("NullAway.Init") // JPA fills the fields.
    protected PlacedOrder() {}

    PlacedOrder(OrderRequest request) {
        this.id = UUID.randomUUID().toString();
        this.item = request.item();
        this.quantity = request.quantity();
    }

    Receipt receipt() {
        return new Receipt(id, item, quantity);
    }
}
