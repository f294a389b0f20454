package io.xastore.example;

import io.xastore.Codec;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.Table;
import jakarta.annotation.Resource;
import jakarta.ejb.Stateless;
import jakarta.validation.constraints.Size;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import java.time.Instant;

/**
 * The items that {@link Shipping} refuses to ship, and since when. After a recall has been lifted, an operator ships
 * the orders that it stopped with {@code ALTER SUBSCRIPTION shipping RETRY ALL}.
 */
@Path("recalls")
@Stateless
public class Recalls {
    @Resource(name = "eis/xastore")
    private StoreConnectionFactory stores;

    @PUT
    @Path("{item}")
    public void recall(@PathParam("item") @Size(max = 64) String item) {
        try (StoreConnection store = stores.getConnection()) {
            recalls(store).putIfAbsent(item, Instant.now());
        }
    }

    @DELETE
    @Path("{item}")
    public void lift(@PathParam("item") @Size(max = 64) String item) {
        try (StoreConnection store = stores.getConnection()) {
            recalls(store).remove(item);
        }
    }

    public boolean includes(String item) {
        try (StoreConnection store = stores.getConnection()) {
            return recalls(store).get(item).isPresent();
        }
    }

    private static Table<String, Instant> recalls(StoreConnection store) {
        return store.table("recalls", Codec.STRING, Codec.INSTANT);
    }
}
