package io.xastore.example;

import jakarta.enterprise.context.RequestScoped;
import jakarta.inject.Inject;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.NotNull;
import jakarta.validation.constraints.Size;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.HeaderParam;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.util.List;

/** {@link Orders} over HTTP. A client that got no answer sends the same request again, with the same key. */
@Path("orders")
@RequestScoped
@Produces(MediaType.APPLICATION_JSON)
public class OrdersResource {
    @Inject
    private Orders orders;

    @POST
    @Consumes(MediaType.APPLICATION_JSON)
    public Receipt place(
            @HeaderParam("Idempotency-Key") @NotBlank @Size(max = 128) String requestId,
            @NotNull @Valid OrderRequest request) {
        return orders.place(requestId, request);
    }

    @GET
    public List<Receipt> all() {
        return orders.all();
    }
}
