package io.xastore.harness;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** Payara Server with a fresh copy of its default domain, set up with the shipped command files. */
final class Payara implements Installation {
    private final Path home = Path.of(System.getProperty("payara.home"));
    private final Path domain = home.resolve("glassfish/domains/domain1");
    private final Ports ports = Ports.free();

    Payara() throws IOException {
        // There must be just one domain: the Arquillian adapter can stop a domain by its name only once.
        Path shipped = home.resolve("shipped-domain");
        if (!Files.exists(shipped)) {
            Files.move(domain, shipped);
        }
        Build.copy(shipped, Build.empty(domain));
        try (InputStream in = Files.newInputStream(shipped.resolve("config/domain.xml"))) {
            DomainXml xml = new DomainXml(in);
            xml.confineTo(ports);
            xml.disableMessaging();
            xml.addJvmOptions(Jvm.serverOptions(ports));
            xml.write(domain.resolve("config/domain.xml"));
        }
    }

    @Override
    public Ports ports() {
        return ports;
    }

    @Override
    public Path dataDirectory() {
        return domain;
    }

    @Override
    public Path logFile() {
        return domain.resolve("logs/server.log");
    }

    @Override
    public Map<String, String> containerProperties() {
        return Map.of(
                "payaraHome",
                home.toString(),
                "adminHost",
                Ports.HOST,
                "adminPort",
                String.valueOf(ports.admin()),
                "enableH2",
                "false");
    }

    @Override
    public void setUp() throws IOException, InterruptedException {
        Path commands = domain.resolve("setup.asadmin");
        Files.writeString(
                commands,
                "deploy '" + Build.RAR + "'\n"
                        + Files.readString(Build.file("rar/payara.asadmin"))
                        + Files.readString(Build.file("example/setup/payara.asadmin"))
                        + Files.readString(Build.file("arquillian-tests/src/test/resources/setup/payara.asadmin")));
        administer(commands);
    }

    @Override
    public String administer(Path commands) throws IOException, InterruptedException {
        String printed = Jvm.run(
                home.resolve("glassfish/lib/client/appserver-cli.jar"),
                "--host=" + Ports.HOST,
                "--port=" + ports.admin(),
                "multimode",
                "--file=" + commands);
        // The exit code is only that of the last command.
        if (printed.lines().anyMatch(line -> line.matches("Command .* failed\\."))) {
            throw new IOException(commands + " failed:\n" + printed);
        }
        return printed;
    }

    @Override
    public ProcessHandle process() throws IOException {
        long pid = Long.parseLong(Files.readString(domain.resolve("config/pid")).trim());
        return ProcessHandle.of(pid).orElseThrow(() -> new IllegalStateException("Payara is not running."));
    }
}
