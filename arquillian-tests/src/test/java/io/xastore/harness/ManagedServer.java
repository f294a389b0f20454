package io.xastore.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.jboss.arquillian.container.spi.Container;
import org.jboss.arquillian.container.spi.event.ContainerControlEvent;
import org.jboss.arquillian.container.spi.event.KillContainer;
import org.jboss.arquillian.container.spi.event.StartContainer;
import org.jboss.arquillian.core.api.Event;

/** The running server of a test. A test that kills it starts it again; deployments and data survive that. */
public final class ManagedServer {
    private final Installation installation;
    private final Container<?> container;
    private final Event<ContainerControlEvent> control;

    ManagedServer(Installation installation, Container<?> container, Event<ContainerControlEvent> control) {
        this.installation = installation;
        this.container = container;
        this.control = control;
    }

    public Installation installation() {
        return installation;
    }

    /** Returns a client for the application at a context root. */
    public Http application(String contextRoot) {
        return new Http(installation.ports(), contextRoot);
    }

    public Debugger attachDebugger() throws IOException {
        return Debugger.attach(installation.ports());
    }

    /** Kills the server as {@code kill -9} does. */
    public void kill() throws IOException {
        Jvm.kill(installation.process());
        // Only now is Arquillian told, because its own way to kill is to stop politely.
        control.fire(new KillContainer(container));
    }

    public void start() {
        control.fire(new StartContainer(container));
    }

    /** Returns the files of the transactions in WildFly's log. On Payara there are none. */
    public List<Path> wildFlyDecisions() throws IOException {
        Path log = installation.dataDirectory().resolve("tx-object-store");
        if (!Files.exists(log)) {
            return List.of();
        }
        try (Stream<Path> files = Files.walk(log)) {
            return files.filter(
                            file -> Files.isRegularFile(file) && file.toString().contains("AtomicAction"))
                    .toList();
        }
    }
}
