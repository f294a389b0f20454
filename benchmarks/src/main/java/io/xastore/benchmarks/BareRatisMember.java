package io.xastore.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.xastore.benchmarks.peers.BareRatis;
import io.xastore.internal.settings.PeerAddress;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The main class of a JVM that runs {@link BareRatis} in the place of a {@link ClusterMember}. */
final class BareRatisMember {
    private BareRatisMember() {}

    public static void main(String[] arguments) throws Exception {
        String name = arguments[1];
        List<PeerAddress> peers = Stream.of(arguments[2].split(",", -1))
                .map(peer -> peer.split("=", 2))
                .map(parts -> new PeerAddress(parts[0], parts[1], false))
                .toList();
        PeerAddress self = peers.stream()
                .filter(peer -> peer.name().equals(name))
                .findFirst()
                .orElseThrow();
        try (BareRatis ratis =
                new BareRatis(Path.of(arguments[0]), ClusterMember.settingsOf(name, arguments[2]), self, peers)) {
            BufferedReader orders = new BufferedReader(new InputStreamReader(System.in, UTF_8));
            for (String order = orders.readLine(); order != null; order = orders.readLine()) {
                String[] words = order.split(" ", -1);
                System.out.println(
                        words[0].equals("role")
                                ? ratis.role()
                                : ClusterMember.work(new Driver(ratis, ClusterMember.ROWS), words)
                                        .toLine());
            }
        }
    }
}
