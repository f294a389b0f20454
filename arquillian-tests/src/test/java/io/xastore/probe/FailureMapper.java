package io.xastore.probe;

import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.ext.ExceptionMapper;
import jakarta.ws.rs.ext.Provider;
import java.io.PrintWriter;
import java.io.StringWriter;

/** Tells an intended rollback from a failure, whose stack trace goes to the test. */
@Provider
public class FailureMapper implements ExceptionMapper<Exception> {
    @Override
    public Response toResponse(Exception failure) {
        if (failure instanceof Abort) {
            return Response.ok("aborted", MediaType.TEXT_PLAIN).build();
        }
        StringWriter trace = new StringWriter();
        failure.printStackTrace(new PrintWriter(trace));
        return Response.serverError()
                .type(MediaType.TEXT_PLAIN)
                .entity(trace.toString())
                .build();
    }
}
