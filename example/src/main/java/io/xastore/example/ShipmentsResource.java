package io.xastore.example;

import jakarta.ejb.Stateless;
import jakarta.persistence.EntityManager;
import jakarta.persistence.PersistenceContext;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import java.util.List;

/** What {@link Shipping} has shipped, over HTTP. */
@Path("shipments")
@Stateless
public class ShipmentsResource {
    @PersistenceContext
    private EntityManager database;

    @GET
    @Produces(MediaType.APPLICATION_JSON)
    public List<Receipt> all() {
        return database
                .createQuery("SELECT s FROM Shipment s ORDER BY s.item, s.id", Shipment.class)
                .getResultList()
                .stream()
                .map(Shipment::receipt)
                .toList();
    }
}
