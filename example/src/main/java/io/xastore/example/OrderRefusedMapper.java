package io.xastore.example;

import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.ext.ExceptionMapper;
import jakarta.ws.rs.ext.Provider;

/** Answers a refused order with 409 and the reason. */
@Provider
public class OrderRefusedMapper implements ExceptionMapper<OrderRefusedException> {
    @Override
    public Response toResponse(OrderRefusedException refusal) {
        return Response.status(Response.Status.CONFLICT)
                .type(MediaType.TEXT_PLAIN_TYPE.withCharset("UTF-8"))
                .entity(refusal.getMessage())
                .build();
    }
}
