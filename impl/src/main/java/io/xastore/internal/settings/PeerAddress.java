package io.xastore.internal.settings;

import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One entry of {@code clusterPeers}.
 *
 * @param address {@code host:port}
 * @param replica whether it follows without voting or writing
 */
public record PeerAddress(String name, String address, boolean replica) {
    public static final int MAX_PEERS = 32;

    static final Pattern NAME = Pattern.compile("[a-z0-9][a-z0-9_.-]{0,63}");
    static final Pattern ADDRESS = Pattern.compile("(?:[a-z0-9_.-]{1,253}|\\[[0-9a-f:.]{2,45}]):([1-9][0-9]{0,4})");

    /** Reads a list, or gives nothing if an entry is malformed, or a name or an address is there twice. */
    static Optional<List<PeerAddress>> parseAll(String text) {
        String tight = text.toLowerCase(Locale.ROOT).replaceAll("[\\s\\h]*([=:/])[\\s\\h]*", "$1");
        List<PeerAddress> peers = new ArrayList<>();
        for (String entry : tight.split("[,;\\s\\h]+", -1)) {
            String[] parts = entry.replaceFirst("/replica$", "").split("=", -1);
            if (parts.length == 2
                    && NAME.matcher(parts[0]).matches()
                    && isAddress(parts[1])
                    && peers.stream().noneMatch(peer -> peer.name.equals(parts[0]) || peer.address.equals(parts[1]))) {
                peers.add(new PeerAddress(parts[0], parts[1], entry.endsWith("/replica")));
            } else if (!entry.isEmpty()) {
                return Optional.empty();
            }
        }
        return peers.isEmpty() || peers.size() > MAX_PEERS ? Optional.empty() : Optional.of(peers);
    }

    static boolean isAddress(String text) {
        Matcher matcher = ADDRESS.matcher(text);
        return matcher.matches() && Integer.parseInt(matcher.group(1)) <= 0xFFFF;
    }

    @Override
    public String toString() {
        return name + "=" + address + (replica ? "/replica" : "");
    }

    public void encode(Encoder out) {
        out.text(name).text(address).flag(replica);
    }

    public static PeerAddress decode(Decoder in) {
        return new PeerAddress(in.text(), in.text(), in.flag());
    }
}
