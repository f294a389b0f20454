package io.xastore.internal.admin;

import io.xastore.Result;
import java.io.Closeable;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;

/** A connection to a store that another process holds open. For one thread. */
public final class OperatorClient implements Closeable {
    private final SocketChannel channel;
    private final Wire wire;

    public OperatorClient(Path store) throws IOException {
        channel = SocketChannel.open(StandardProtocolFamily.UNIX);
        try {
            SocketAddresses.use(store.toRealPath(), channel::connect);
        } catch (IOException e) {
            channel.close();
            throw e;
        }
        wire = new Wire(channel);
    }

    public Result execute(String statement) throws IOException {
        wire.sendStatement(statement);
        return wire.receiveResult();
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }
}
