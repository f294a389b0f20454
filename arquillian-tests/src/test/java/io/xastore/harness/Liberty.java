package io.xastore.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jboss.shrinkwrap.api.exporter.ZipExporter;
import org.jboss.shrinkwrap.api.spec.WebArchive;

/** A fresh Open Liberty server with the rar and one application, set up as {@code docs/liberty.md} says. */
public final class Liberty implements AutoCloseable {
    private static final String NAME = "xastore";

    private final Path home = Path.of(System.getProperty("liberty.home"));
    private final Path directory = Build.empty(home.resolve("usr/servers").resolve(NAME));
    private final Ports ports = Ports.free();
    private Process process;

    /** Starts it for the first time, without waiting for it. */
    public Liberty(WebArchive application) throws IOException {
        Files.copy(
                Build.file("arquillian-tests/src/test/resources/setup/liberty.xml"), directory.resolve("server.xml"));
        Files.copy(Build.RAR, directory.resolve("xastore.rar"));
        Path applications = Files.createDirectory(directory.resolve("apps"));
        application
                .as(ZipExporter.class)
                .exportTo(applications.resolve(application.getName()).toFile());
        // Nothing stops this server politely, so it needs no port for commands.
        Files.writeString(directory.resolve("bootstrap.properties"), "command.port=-1\n");
        start();
    }

    public Ports ports() {
        return ports;
    }

    public XaStoreCommand command() {
        return new XaStoreCommand(directory.resolve("xastore"));
    }

    public void kill() {
        Jvm.kill(process.toHandle());
    }

    @Override
    public void close() {
        kill();
    }

    /** Does what {@code bin/server run} does, without a shell between this process and the one to kill. */
    public void start() throws IOException {
        List<String> options = Jvm.serverOptions(ports);
        options.addAll(List.of(
                "@" + home.resolve("lib/platform/java/java9.options"),
                "-javaagent:" + home.resolve("bin/tools/ws-javaagent.jar"),
                "-Dhttp.port=" + ports.http(),
                "-Dh2.jar=" + System.getProperty("h2.jar")));
        process = Jvm.start(
                Jvm.command(options, home.resolve("bin/tools/ws-server.jar"), NAME), directory.resolve("console.log"));
    }
}
