package io.xastore.harness;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;

/** The loopback ports of one server. */
public record Ports(int http, int https, int admin, int debug) {
    public static final String HOST = "127.0.0.1";

    /** Returns four different ports that are free now. */
    public static Ports free() throws IOException {
        try (ServerSocket http = any();
                ServerSocket https = any();
                ServerSocket admin = any();
                ServerSocket debug = any()) {
            return new Ports(http.getLocalPort(), https.getLocalPort(), admin.getLocalPort(), debug.getLocalPort());
        }
    }

    private static ServerSocket any() throws IOException {
        return new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
    }
}
