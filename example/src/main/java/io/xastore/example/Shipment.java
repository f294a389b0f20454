package io.xastore.example;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;

/** An order that has been handed to the warehouse. */
@Entity
@Table(name = "shipments")
public class Shipment {
    @Id
    private String id;

    private String item;
    private int quantity;

    @SuppressWarnings("NullAway.Init") // JPA fills the fields.
    protected Shipment() {}

    Shipment(Receipt order) {
        this.id = order.orderId();
        this.item = order.item();
        this.quantity = order.quantity();
    }

    Receipt receipt() {
        return new Receipt(id, item, quantity);
    }
}
