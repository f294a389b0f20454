package io.xastore.harness;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipFile;

/** Payara Micro with the rar and the example, started as {@code docs/payara.md} says. */
public final class PayaraMicro implements AutoCloseable {
    private final Path jar = Path.of(System.getProperty("payara.micro"));
    private final Path directory;
    private final Ports ports = Ports.free();
    private Process process;
    private int restarts;

    public PayaraMicro() throws IOException {
        this("payara-micro", Build.RAR);
    }

    /** Starts it for the first time, which saves the set-up in its root directory. Settings are given as name=value. */
    public PayaraMicro(String name, Path rar, String... settings) throws IOException {
        directory = Build.emptyDirectory(name);
        Path confined = directory.resolve("loopback-domain.xml");
        try (ZipFile shipped = new ZipFile(jar.toFile())) {
            DomainXml xml = new DomainXml(shipped.getInputStream(shipped.getEntry("MICRO-INF/domain/domain.xml")));
            xml.confineTo(ports);
            xml.write(confined);
        }
        Path commands = directory.resolve("setup.asadmin");
        Files.writeString(
                commands,
                "deploy " + Files.copy(rar, directory.resolve("xastore.rar")) + "\n"
                        + Files.readString(Build.file("rar/payara.asadmin"))
                        + Stream.of(settings)
                                .map(setting ->
                                        "set resources.connector-connection-pool.xastore.property." + setting + "\n")
                                .collect(Collectors.joining())
                        + Files.readString(Build.file("example/setup/payara.asadmin"))
                        + "deploy " + Build.EXAMPLE + "\n");
        launch("first.log", "--domainconfig", confined.toString(), "--postbootcommandfile", commands.toString());
    }

    public Ports ports() {
        return ports;
    }

    public void awaitIdleFeed() {
        command().awaitIdleFeed();
    }

    public XaStoreCommand command() {
        return new XaStoreCommand(directory.resolve("root/xastore"));
    }

    public void restart() throws IOException {
        launch("restart" + ++restarts + ".log");
    }

    /** Waits until the server has logged some text since its last restart. */
    public void awaitLogged(String text) {
        await().atMost(Jvm.PATIENCE)
                .until(() -> Files.readString(directory.resolve("restart" + restarts + ".log"), ISO_8859_1)
                        .contains(text));
    }

    public void kill() {
        Jvm.kill(process.toHandle());
    }

    @Override
    public void close() {
        kill();
    }

    private void launch(String log, String... more) throws IOException {
        List<String> always = List.of(
                "--rootdir",
                directory.resolve("root").toString(),
                "--nocluster",
                "--nohazelcast",
                "--disablephonehome");
        String[] arguments = Stream.concat(always.stream(), Stream.of(more)).toArray(String[]::new);
        process = Jvm.start(Jvm.command(Jvm.serverOptions(ports), jar, arguments), directory.resolve(log));
    }
}
