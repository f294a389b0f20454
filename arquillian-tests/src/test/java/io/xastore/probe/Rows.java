package io.xastore.probe;

import io.xastore.Codec;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.Table;
import jakarta.annotation.Resource;
import jakarta.ejb.Stateless;
import jakarta.inject.Inject;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.sql.SQLException;
import java.util.StringJoiner;

/** Reports what the transactions left behind. */
@Stateless
@Path("rows")
@Produces(MediaType.TEXT_PLAIN)
public class Rows {
    @Resource(name = "eis/xastore")
    private StoreConnectionFactory store;

    @Resource(name = "eis/other-store")
    private StoreConnectionFactory otherStore;

    @Inject
    private Database database;

    static Table<String, String> table(StoreConnection connection) {
        return connection.table("rows", Codec.STRING, Codec.STRING);
    }

    /** Names the places that hold a key. It locks the key in the stores, so it waits for a branch in doubt. */
    @GET
    @Path("{key}")
    public String places(@PathParam("key") String key) throws SQLException {
        StringJoiner places = new StringJoiner(", ").setEmptyValue("nowhere");
        if (holds(store, key)) {
            places.add("store");
        }
        if (holds(otherStore, key)) {
            places.add("other store");
        }
        if (database.holds(key)) {
            places.add("database");
        }
        return places.toString();
    }

    @GET
    @Path("database/in-doubt")
    public String inDoubtInDatabase() throws SQLException {
        return String.valueOf(database.hasBranchesInDoubt());
    }

    private static boolean holds(StoreConnectionFactory factory, String key) {
        try (StoreConnection connection = factory.getConnection()) {
            return table(connection).getForUpdate(key).isPresent();
        }
    }
}
