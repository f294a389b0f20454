package io.xastore.example;

/** The answer to an order, kept so that a repeated request gets the same answer. */
public record Receipt(String orderId, String item, int quantity) {
    boolean answers(OrderRequest request) {
        return item.equals(request.item()) && quantity == request.quantity();
    }
}
