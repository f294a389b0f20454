package io.xastore.harness;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jboss.as.controller.client.ModelControllerClient;
import org.jboss.as.controller.client.helpers.Operations;
import org.jboss.dmr.ModelNode;
import org.wildfly.core.launcher.StandaloneCommandBuilder;

/** WildFly with its plain {@code standalone.xml}, and the rar copied into {@code deployments}. */
public final class WildFly implements Installation {
    private final Path home = Path.of(System.getProperty("wildfly.home"));
    private final Ports ports = Ports.free();
    private final Path base;

    /** Makes an instance in an empty directory. */
    public WildFly(Path base) throws IOException {
        this(base, Build.RAR);
    }

    public WildFly(Path base, Path rar) throws IOException {
        this.base = base;
        Build.copy(home.resolve("standalone/configuration"), base.resolve("configuration"));
        Files.createDirectories(base.resolve("deployments"));
        Files.copy(rar, base.resolve("deployments/xastore.rar"));
    }

    @Override
    public Ports ports() {
        return ports;
    }

    @Override
    public Path dataDirectory() {
        return base.resolve("data");
    }

    @Override
    public Path logFile() {
        return base.resolve("log/server.log");
    }

    @Override
    public Map<String, String> containerProperties() {
        List<String> options = jvmOptions();
        options.add("-Dxastore.maxKeySize=200");
        return Map.of(
                "jbossHome", home.toString(),
                "javaHome", System.getProperty("java.home"),
                "javaVmArguments",
                        options.stream().map(option -> '"' + option + '"').collect(Collectors.joining(" ")),
                "managementAddress", Ports.HOST,
                "managementPort", String.valueOf(ports.admin()),
                "startupTimeoutInSeconds", String.valueOf(Jvm.PATIENCE.toSeconds()),
                "outputToConsole", "false");
    }

    @Override
    public void setUp() throws IOException, InterruptedException {
        Path commands = base.resolve("setup.cli");
        Files.writeString(
                commands,
                Files.readString(Build.file("example/setup/wildfly.cli"))
                        + Files.readString(Build.file("arquillian-tests/src/test/resources/setup/wildfly.cli")));
        administer(commands);
    }

    @Override
    public String administer(Path commands) throws IOException, InterruptedException {
        return Jvm.run(
                home.resolve("bin/client/jboss-cli-client.jar"),
                "--connect",
                "--controller=" + Ports.HOST + ":" + ports.admin(),
                "--timeout=" + Jvm.PATIENCE.toMillis(),
                "--file=" + commands);
    }

    /** Runs a management operation, sooner than a tool could start. The address is types and names in turn. */
    public void manage(String operation, String... address) throws IOException {
        try (ModelControllerClient client = ModelControllerClient.Factory.create(Ports.HOST, ports.admin())) {
            ModelNode answer = client.execute(Operations.createOperation(operation, Operations.createAddress(address)));
            if (!Operations.isSuccessfulOutcome(answer)) {
                throw new IOException(operation + " failed: " + answer);
            }
        }
    }

    @Override
    public ProcessHandle process() {
        String marker = "-Djboss.management.http.port=" + ports.admin();
        return ProcessHandle.current()
                .children()
                .filter(child -> child.info().commandLine().orElse("").contains(marker))
                .findFirst()
                .orElseThrow(() -> new IllegalStateException("WildFly is not running."));
    }

    /** Starts the server without Arquillian, with the example deployed and more options for its JVM. */
    public Process launchShop(String... more) throws IOException, InterruptedException {
        List<String> options = jvmOptions();
        options.addAll(List.of(more));
        Process server = launch(options);
        await().atMost(Jvm.PATIENCE)
                .failFast("WildFly ended.", () -> !server.isAlive())
                .until(() -> Files.exists(base.resolve("deployments/xastore.rar.deployed")));
        Path commands = base.resolve("setup.cli");
        Files.writeString(
                commands,
                Files.readString(Build.file("example/setup/wildfly.cli")) + "deploy \"" + Build.EXAMPLE + "\"\n");
        administer(commands);
        return server;
    }

    /** Starts the server again, without waiting for it. It may stay up, so it has no debug port. */
    public Process launchWithoutDebugger() throws IOException {
        return launch(jvmOptions().stream()
                .filter(option -> !option.startsWith("-agentlib:jdwp"))
                .toList());
    }

    private Process launch(List<String> options) throws IOException {
        List<String> command =
                StandaloneCommandBuilder.of(home).setJavaOptions(options).build();
        return Jvm.start(command, base.resolve("console.log"));
    }

    private List<String> jvmOptions() {
        List<String> options = Jvm.serverOptions(ports);
        options.addAll(List.of(
                "-Djboss.management.http.port=" + ports.admin(),
                "-Djboss.http.port=" + ports.http(),
                "-Djboss.https.port=" + ports.https(),
                "-Djboss.bind.address=" + Ports.HOST,
                "-Djboss.bind.address.management=" + Ports.HOST,
                "-Djboss.server.base.dir=" + base,
                "-Djava.net.preferIPv4Stack=true",
                "-XX:MetaspaceSize=256m",
                // Recovery looks every few seconds instead of every two minutes.
                "-DRecoveryEnvironmentBean.periodicRecoveryPeriod=1",
                "-DRecoveryEnvironmentBean.recoveryBackoffPeriod=1",
                "-DJTAEnvironmentBean.orphanSafetyInterval=2000"));
        return options;
    }
}
