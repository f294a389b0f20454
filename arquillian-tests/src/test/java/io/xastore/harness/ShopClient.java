package io.xastore.harness;

import static org.awaitility.Awaitility.await;

import jakarta.json.Json;
import jakarta.json.JsonObject;
import jakarta.json.JsonReader;
import jakarta.json.JsonStructure;
import java.io.StringReader;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** A customer of the example application. */
public record ShopClient(Http http) {
    public void setStock(String item, int quantity) {
        http.call("PUT", "stock/" + item + "?quantity=" + quantity);
    }

    public void recall(String item) {
        http.call("PUT", "recalls/" + item);
    }

    public void liftRecall(String item) {
        http.call("DELETE", "recalls/" + item);
    }

    public CompletableFuture<HttpResponse<String>> order(String requestId, String item, int quantity) {
        String order = Json.createObjectBuilder()
                .add("item", item)
                .add("quantity", quantity)
                .build()
                .toString();
        return http.send("POST", "orders", order, "Content-Type", "application/json", "Idempotency-Key", requestId);
    }

    /** Returns an item's level in the store. */
    public int stock(String item) {
        return get("stock").asJsonObject().getInt(item);
    }

    /** Returns the quantities of an item's orders in the database, smallest first. */
    public List<Integer> orders(String item) {
        return quantities("orders", item);
    }

    public List<Integer> shipments(String item) {
        return quantities("shipments", item);
    }

    /** Waits until exactly these quantities of an item have been shipped, smallest first. */
    public void awaitShipments(String item, List<Integer> expected) {
        await().atMost(Jvm.PATIENCE).until(() -> shipments(item), expected::equals);
    }

    private List<Integer> quantities(String path, String item) {
        return get(path).asJsonArray().getValuesAs(JsonObject.class).stream()
                .filter(order -> order.getString("item").equals(item))
                .map(order -> order.getInt("quantity"))
                .sorted()
                .toList();
    }

    private JsonStructure get(String path) {
        try (JsonReader reader = Json.createReader(new StringReader(http.call("GET", path)))) {
            return reader.read();
        }
    }
}
