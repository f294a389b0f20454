package io.xastore.example;

import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.validation.constraints.NotNull;
import jakarta.validation.constraints.PositiveOrZero;
import jakarta.validation.constraints.Size;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.MediaType;
import java.util.Map;

/** {@link Stock} over HTTP. */
@Path("stock")
@RequestScoped
@Produces(MediaType.APPLICATION_JSON)
public class StockResource {
    @Inject
    private Stock stock;

    @PUT
    @Path("{item}")
    public void set(
            @PathParam("item") @Size(max = 64) String item,
            @QueryParam("quantity") @NotNull @PositiveOrZero Integer quantity) {
        stock.set(item, quantity);
    }

    @GET
    public Map<String, Integer> all() {
        return stock.all();
    }
}
