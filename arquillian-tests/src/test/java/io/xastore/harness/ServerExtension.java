package io.xastore.harness;

import java.io.IOException;
import java.lang.annotation.Annotation;
import org.jboss.arquillian.container.spi.Container;
import org.jboss.arquillian.container.spi.client.container.DeploymentException;
import org.jboss.arquillian.container.spi.event.ContainerControlEvent;
import org.jboss.arquillian.container.spi.event.SetupContainer;
import org.jboss.arquillian.container.spi.event.StartSuiteContainers;
import org.jboss.arquillian.container.spi.event.container.AfterStart;
import org.jboss.arquillian.core.api.Event;
import org.jboss.arquillian.core.api.Instance;
import org.jboss.arquillian.core.api.InstanceProducer;
import org.jboss.arquillian.core.api.annotation.ApplicationScoped;
import org.jboss.arquillian.core.api.annotation.Inject;
import org.jboss.arquillian.core.api.annotation.Observes;
import org.jboss.arquillian.core.spi.EventContext;
import org.jboss.arquillian.core.spi.LoadableExtension;
import org.jboss.arquillian.test.api.ArquillianResource;
import org.jboss.arquillian.test.spi.enricher.resource.ResourceProvider;
import org.jboss.shrinkwrap.api.ShrinkWrap;
import org.jboss.shrinkwrap.api.asset.EmptyAsset;
import org.jboss.shrinkwrap.api.spec.WebArchive;

/** Takes the place of {@code arquillian.xml}, which could not know the ports. One server serves all test classes. */
public final class ServerExtension implements LoadableExtension {
    @Override
    public void register(ExtensionBuilder builder) {
        builder.observer(Installer.class).service(ResourceProvider.class, Provider.class);
    }

    /** Makes the server that the system property {@code server} names, and sets it up after its first start. */
    public static final class Installer {
        @Inject
        @ApplicationScoped
        private InstanceProducer<ManagedServer> server;

        @Inject
        private Event<ContainerControlEvent> control;

        public void install(@Observes EventContext<SetupContainer> setup) throws IOException {
            Installation installation =
                    switch (System.getProperty("server", "")) {
                        case "wildfly" -> new WildFly(Build.emptyDirectory("wildfly"));
                        case "payara" -> new Payara();
                        default ->
                            throw new IllegalStateException("Set the system property server to wildfly or payara.");
                    };
            Container<?> container = setup.getEvent().getContainer();
            installation.containerProperties().forEach(container.getContainerConfiguration()::overrideProperty);
            server.set(new ManagedServer(installation, container, control));
            setup.proceed();
        }

        /** Payara's adapter puts off the start until something is deployed. */
        public void wakePayara(@Observes AfterStart started) throws DeploymentException {
            if (server.get().installation() instanceof Payara) {
                WebArchive empty =
                        ShrinkWrap.create(WebArchive.class, "wake.war").add(EmptyAsset.INSTANCE, "index.html");
                started.getDeployableContainer().deploy(empty);
                started.getDeployableContainer().undeploy(empty);
            }
        }

        public void setUp(@Observes EventContext<StartSuiteContainers> start) throws IOException, InterruptedException {
            start.proceed();
            server.get().installation().setUp();
        }
    }

    /** Serves {@code @ArquillianResource ManagedServer}. */
    public static final class Provider implements ResourceProvider {
        @Inject
        private Instance<ManagedServer> server;

        @Override
        public boolean canProvide(Class<?> type) {
            return type == ManagedServer.class;
        }

        @Override
        public Object lookup(ArquillianResource resource, Annotation... qualifiers) {
            return server.get();
        }
    }
}
