package io.xastore.feedprobe;

import io.xastore.Codec;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.Table;
import jakarta.annotation.Resource;
import jakarta.ejb.Stateless;
import jakarta.ejb.TransactionAttribute;
import jakarta.ejb.TransactionAttributeType;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.QueryParam;
import java.util.stream.IntStream;

/** Writes numbers to a few keys, and keeps the store's copy of each key's history, in which a repeat would show. */
@Stateless
@Path("lanes")
public class Lanes {
    @Resource(name = "eis/xastore")
    private StoreConnectionFactory stores;

    /** Commits each number by itself, outside XA, so that only deliveries reach the debugger's breakpoints. */
    @POST
    @Path("{lane}")
    @TransactionAttribute(TransactionAttributeType.NOT_SUPPORTED)
    public void write(@PathParam("lane") int lane, @QueryParam("from") int from, @QueryParam("to") int to) {
        try (StoreConnection store = stores.getConnection()) {
            Table<Integer, Integer> lanes = store.table("lanes", Codec.INT, Codec.INT);
            IntStream.rangeClosed(from, to).forEach(number -> lanes.put(lane, number));
        }
    }

    public void copy(int lane, int number) {
        try (StoreConnection store = stores.getConnection()) {
            histories(store).merge(lane, String.valueOf(number), (earlier, next) -> earlier + ", " + next);
        }
    }

    @GET
    @Path("{lane}")
    @TransactionAttribute(TransactionAttributeType.NOT_SUPPORTED)
    public String copied(@PathParam("lane") int lane) {
        try (StoreConnection store = stores.getConnection()) {
            return "[" + histories(store).get(lane).orElse("") + "]";
        }
    }

    private static Table<Integer, String> histories(StoreConnection store) {
        return store.table("histories", Codec.INT, Codec.STRING);
    }
}
