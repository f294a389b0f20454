package io.xastore.harness;

import static org.awaitility.Awaitility.await;

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.concurrent.CompletableFuture;

/** A client of one application on a loopback server. */
public final class Http {
    private final HttpClient client = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .build();
    private final URI root;

    public Http(Ports ports, String contextRoot) {
        root = URI.create("http://" + Ports.HOST + ":" + ports.http() + "/" + contextRoot + "/");
    }

    public URI root() {
        return root;
    }

    /** Sends a request without waiting for the answer. Headers are names and values in turn. */
    public CompletableFuture<HttpResponse<String>> send(String method, String path, String body, String... headers) {
        HttpRequest.Builder request = HttpRequest.newBuilder(root.resolve(path))
                .method(method, body.isEmpty() ? BodyPublishers.noBody() : BodyPublishers.ofString(body))
                .timeout(Jvm.PATIENCE);
        if (headers.length > 0) {
            request.headers(headers);
        }
        return client.sendAsync(request.build(), BodyHandlers.ofString());
    }

    /** Sends a request that must succeed, and returns the answer's body. */
    public String call(String method, String path) {
        HttpResponse<String> response = send(method, path, "").join();
        if (response.statusCode() / 100 != 2) {
            throw new AssertionError(response + ": " + response.body());
        }
        return response.body();
    }

    /** Waits until a path answers, as it does some time after a start. */
    public void awaitReady(String path) {
        await().atMost(Jvm.PATIENCE).ignoreExceptions().untilAsserted(() -> call("GET", path));
    }
}
