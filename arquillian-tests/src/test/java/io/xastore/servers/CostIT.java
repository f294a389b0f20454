package io.xastore.servers;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jboss.arquillian.junit5.container.annotation.ArquillianTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** A benchmark that needs a server, and so lives here: what xastore adds to a database transaction. */
@ArquillianTest
@Tag("wildfly")
@EnabledIfSystemProperty(named = "it.test", matches = "CostIT")
class CostIT extends ProbeFixture {
    @Test
    void measure() throws IOException {
        String medians = probe.run("cost", "cost", true);
        assertThat(probe.places("cost10")).isEqualTo(ProbeClient.STORE_AND_DATABASE);
        Files.writeString(
                Path.of("target/cost.txt"),
                medians.replace(" ", " us for the database alone, ") + " us with xastore\n");
    }
}
