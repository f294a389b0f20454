package io.xastore.isolation;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.xastore.internal.cluster.TestCluster;
import io.xastore.testing.Threads;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;

/**
 * Stands between members on loopback, and can cut some off: their connections, in and out, then carry nothing, as when a cable
 * is pulled. A connection's caller is known by the first other member's name that it sends.
 */
final class Switchboard implements AutoCloseable {
    private final List<String> members;
    private final List<Closeable> sockets = new CopyOnWriteArrayList<>();
    private final Set<String> cutOff = ConcurrentHashMap.newKeySet();

    Switchboard(List<String> members) {
        this.members = members;
    }

    /** Returns the port at which others reach a member that listens on the given one. */
    int forward(String member, int port) throws IOException {
        ServerSocket front = new ServerSocket(TestCluster.freePort(), 50, InetAddress.getLoopbackAddress());
        sockets.add(front);
        Threads.start(() -> {
            while (true) {
                Socket caller = front.accept();
                Threads.start(() -> connect(caller, member, port));
            }
        });
        return front.getLocalPort();
    }

    private void connect(Socket caller, String member, int port) throws IOException {
        try (caller;
                Socket callee = new Socket(InetAddress.getLoopbackAddress(), port)) {
            sockets.add(caller);
            Set<String> ends = ConcurrentHashMap.newKeySet();
            ends.add(member);
            Threads.start(() -> pump(callee, caller, ends));
            pump(caller, callee, ends);
        }
    }

    private void pump(Socket from, Socket to, Set<String> ends) throws IOException {
        try (to) {
            to.setTcpNoDelay(true);
            byte[] bytes = new byte[1 << 16];
            for (int length = from.getInputStream().read(bytes);
                    length > 0;
                    length = from.getInputStream().read(bytes)) {
                if (ends.size() < 2) {
                    String text = new String(bytes, 0, length, ISO_8859_1);
                    members.stream()
                            .filter(name -> !ends.contains(name) && text.contains(name))
                            .min(Comparator.comparingInt(text::indexOf))
                            .ifPresent(ends::add);
                }
                while (ends.stream().anyMatch(cutOff::contains)) {
                    LockSupport.parkNanos(10_000_000);
                }
                to.getOutputStream().write(bytes, 0, length);
            }
        }
    }

    void cutOff(String member) {
        cutOff.add(member);
    }

    /** What was held up then arrives, late. */
    void mend(String member) {
        cutOff.remove(member);
    }

    void mend() {
        cutOff.clear();
    }

    @Override
    public void close() throws IOException {
        mend();
        for (Closeable socket : sockets) {
            socket.close();
        }
    }
}
