package io.xastore.servers;

import io.xastore.harness.ManagedServer;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.arquillian.test.api.ArquillianResource;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.BeforeEach;

/** Deploys the probe on the managed server, and connects to it before each test. */
abstract class ProbeFixture {
    @ArquillianResource
    ManagedServer server;

    ProbeClient probe;

    @Deployment(testable = false)
    static WebArchive deployment() {
        return ProbeClient.archive();
    }

    @BeforeEach
    final void connectToProbe() {
        probe = new ProbeClient(server.application("probe"));
    }
}
