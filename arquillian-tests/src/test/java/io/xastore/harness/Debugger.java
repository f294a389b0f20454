package io.xastore.harness;

import com.sun.jdi.Bootstrap;
import com.sun.jdi.Method;
import com.sun.jdi.ThreadReference;
import com.sun.jdi.VMDisconnectedException;
import com.sun.jdi.VirtualMachine;
import com.sun.jdi.connect.AttachingConnector;
import com.sun.jdi.connect.Connector;
import com.sun.jdi.connect.IllegalConnectorArgumentsException;
import com.sun.jdi.event.EventSet;
import com.sun.jdi.event.LocatableEvent;
import com.sun.jdi.request.EventRequest;
import com.sun.jdi.request.EventRequestManager;
import com.sun.jdi.request.StepRequest;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * Holds a server's threads in the middle of their commits, so that a kill finds them there.
 *
 * <p>Breakpoints need no hook in the adapter or the application. An extra {@code XAResource} that blocks would do too,
 * but it would enter the server's transaction log and change the recovery under test.
 */
public final class Debugger implements AutoCloseable {
    private static final List<String> RESOURCES =
            List.of("io.xastore.internal.session.StoreXaResource", "org.h2.jdbcx.JdbcXAConnection");

    private final VirtualMachine server;
    private final EventRequestManager requests;

    private Debugger(VirtualMachine server) {
        this.server = server;
        this.requests = server.eventRequestManager();
    }

    public static Debugger attach(Ports ports) throws IOException {
        AttachingConnector connector = Bootstrap.virtualMachineManager().attachingConnectors().stream()
                .filter(candidate -> candidate.name().equals("com.sun.jdi.SocketAttach"))
                .findFirst()
                .orElseThrow();
        Map<String, Connector.Argument> arguments = connector.defaultArguments();
        arguments.get("hostname").setValue(Ports.HOST);
        arguments.get("port").setValue(String.valueOf(ports.debug()));
        try {
            return new Debugger(connector.attach(arguments));
        } catch (IllegalConnectorArgumentsException e) {
            throw new IOException(e);
        }
    }

    /**
     * Starts a transaction and returns once its thread is held at a moment, where it stays until this is closed. The
     * server must have used the store and the database before, and must commit nothing else meanwhile.
     */
    public void hold(Moment moment, Supplier<CompletableFuture<HttpResponse<String>>> transaction)
            throws InterruptedException {
        for (String resource : RESOURCES) {
            for (Method method : methods(resource, moment.method)) {
                enable(requests.createBreakpointRequest(method.location()));
            }
        }
        CompletableFuture<HttpResponse<String>> answer = transaction.get();
        ThreadReference thread = nextStop(answer);
        for (int call = 1; call < moment.call; call++) {
            thread.resume();
            thread = nextStop(answer);
        }
        requests.deleteAllBreakpoints();
        if (moment.returned) {
            StepRequest step = requests.createStepRequest(thread, StepRequest.STEP_MIN, StepRequest.STEP_OUT);
            enable(step);
            thread.resume();
            nextStop(answer);
            requests.deleteEventRequest(step);
        }
    }

    /** As {@link #hold}, for the delivery to a bean that follows from some action. */
    public void holdDelivery(Moment moment, Runnable cause) throws InterruptedException {
        hold(moment, () -> {
            cause.run();
            return new CompletableFuture<HttpResponse<String>>().orTimeout(Jvm.PATIENCE.toSeconds(), TimeUnit.SECONDS);
        });
    }

    /** Lets the held threads go on, if the server still lives. */
    @Override
    public void close() {
        try {
            server.dispose();
        } catch (VMDisconnectedException expected) {
            // It was killed.
        }
    }

    private List<Method> methods(String className, String name) {
        List<Method> methods = server.classesByName(className).stream()
                .flatMap(type -> type.methodsByName(name).stream())
                .toList();
        if (methods.isEmpty()) {
            throw new IllegalStateException("The server has not loaded " + className + "." + name + ".");
        }
        return methods;
    }

    private static void enable(EventRequest request) {
        request.setSuspendPolicy(EventRequest.SUSPEND_EVENT_THREAD);
        request.enable();
    }

    private ThreadReference nextStop(CompletableFuture<HttpResponse<String>> answer) throws InterruptedException {
        // The request's own timeout bounds this loop.
        while (!answer.isDone()) {
            EventSet events = server.eventQueue().remove(100);
            if (events != null && events.eventIterator().nextEvent() instanceof LocatableEvent stop) {
                return stop.thread();
            }
        }
        throw new AssertionError("The transaction ended without reaching its moment: " + answer.join() + " "
                + answer.join().body());
    }
}
