package io.xastore.harness;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;

/** A freshly made instance of an application server, for Arquillian to start and stop. */
public sealed interface Installation permits WildFly, Payara {
    Ports ports();

    /** Returns the directory against which the adapter resolves a relative {@code directory}. */
    Path dataDirectory();

    Path logFile();

    /** Returns the settings of the server's Arquillian adapter. */
    Map<String, String> containerProperties();

    /** Gives the running server the rar, the example's database and the further stores that the tests use. */
    void setUp() throws IOException, InterruptedException;

    /** Runs a command file with the server's own tool, and returns what that printed. */
    String administer(Path commands) throws IOException, InterruptedException;

    /** Returns the running server's process. */
    ProcessHandle process() throws IOException;
}
