package io.xastore.harness;

import static io.xastore.harness.Jvm.PATIENCE;
import static org.awaitility.Awaitility.await;

import jakarta.json.Json;
import jakarta.json.JsonObject;
import jakarta.json.JsonReader;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The packaged command, at work on one store. */
public record XaStoreCommand(Path store) {
    public String run(String subcommand, Object... arguments) throws IOException, InterruptedException {
        List<String> all = new ArrayList<>(List.of(subcommand, store.toString()));
        Stream.of(arguments).map(String::valueOf).forEach(all::add);
        return Jvm.run(Build.file("cli/target/xastore.jar"), all.toArray(String[]::new));
    }

    /** Starts a process that keeps the store open. */
    public Process serve(String... settings) throws IOException {
        return start("serve", settings);
    }

    /** Starts a shell that waits for statements on its input, and returns once it has opened the store. */
    public Process shell() throws IOException {
        Process shell = start("shell");
        await().atMost(PATIENCE).until(() -> Files.exists(store.resolve("lock.guest")));
        return shell;
    }

    private Process start(String subcommand, String... arguments) throws IOException {
        List<String> command =
                Jvm.command(Jvm.QUICK_START, Build.file("cli/target/xastore.jar"), subcommand, store.toString());
        command.addAll(List.of(arguments));
        return Jvm.start(command, store.resolveSibling(store.getFileName() + ".log"));
    }

    public List<JsonObject> query(String statement) throws IOException, InterruptedException {
        try (JsonReader reader = Json.createReader(new StringReader(run("shell", "--format=json", "-e", statement)))) {
            return reader.readArray().getValuesAs(JsonObject.class);
        }
    }

    /** Waits until no subscription has anything left to deliver, so that the server commits nothing by itself. */
    public void awaitIdleFeed() {
        await().atMost(PATIENCE)
                .until(() -> query("SHOW SUBSCRIPTIONS").stream()
                        .allMatch(row ->
                                row.getInt("Lag") == 0 || row.getString("State").equals("INACTIVE")));
    }
}
