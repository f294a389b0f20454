package io.xastore.internal.admin;

import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.disk.FileIdentity;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.disk.Permissions;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.statement.Statements;
import java.io.Closeable;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Runs statements for the {@code xastore} command, with a session for each of its connections. */
public final class OperatorSocket implements Closeable {
    private static final int MAX_CONNECTIONS = 16;

    private final Path store;
    private final Supplier<Session> sessions;
    private final long maxRequestBytes;
    private final ThreadFactory threads;
    private volatile @Nullable ServerSocketChannel server;
    private volatile @Nullable FileIdentity file;
    private final Set<SocketChannel> clients = ConcurrentHashMap.newKeySet();

    private OperatorSocket(Path store, Supplier<Session> sessions, Settings settings, ThreadFactory threads) {
        this.store = store;
        this.sessions = sessions;
        this.maxRequestBytes = Statements.maxLength(settings);
        this.threads = threads;
    }

    /** Listens for a store whose lock the caller holds. A store works without its socket, so a failure only warns. */
    public static OperatorSocket open(
            Path store, Supplier<Session> sessions, Settings settings, ThreadFactory threads) {
        OperatorSocket socket = new OperatorSocket(store, sessions, settings, threads);
        try {
            socket.listen();
        } catch (IOException | UnsupportedOperationException e) {
            Log.warn("The xastore command cannot reach the store in " + store + " while it is open.", e);
        }
        return socket;
    }

    /** Returns whether a living process, even a paused one, listens in a directory. The socket of a dead one refuses. */
    public static boolean answersIn(Path store) {
        try (SocketChannel probe = SocketChannel.open(StandardProtocolFamily.UNIX)) {
            probe.configureBlocking(false);
            if (!Files.exists(SocketAddresses.socketOf(store))) {
                return false;
            }
            SocketAddresses.use(store, probe::connect);
            return probe.finishConnect();
        } catch (IOException | UnsupportedOperationException e) {
            return false;
        }
    }

    /** Returns whether it was listening, and something has removed its file. */
    public boolean isRemoved() throws IOException {
        FileIdentity bound = file;
        return bound != null && !bound.hasItsName();
    }

    private void listen() throws IOException {
        ServerSocketChannel channel = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
        try {
            // Made anew, because one that was copied here may be open to others.
            removeFiles();
            LocalDisk.createDirectory(SocketAddresses.folderOf(store));
            SocketAddresses.use(store, channel::bind);
            if (Permissions.isPosix(store)) {
                Permissions.adopt(SocketAddresses.socketOf(store));
                file = new FileIdentity(SocketAddresses.socketOf(store));
            }
        } catch (IOException e) {
            channel.close();
            throw e;
        }
        server = channel;
        threads.newThread(() -> accept(channel)).start();
    }

    private void accept(ServerSocketChannel server) {
        while (server.isOpen()) {
            try {
                SocketChannel client = server.accept();
                clients.add(client);
                if (!server.isOpen() || clients.size() > MAX_CONNECTIONS) {
                    clients.remove(client);
                    client.close();
                } else {
                    threads.newThread(() -> serve(client)).start();
                }
            } catch (ClosedChannelException e) {
                return;
            } catch (IOException | OutOfMemoryError e) {
                // Such as running out of descriptors or threads, which may pass.
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100));
            }
        }
    }

    private void serve(SocketChannel client) {
        try (client;
                Session session = sessions.get()) {
            Wire wire = new Wire(client);
            while (client.isOpen()) {
                try {
                    wire.sendResult(session.execute(wire.receiveStatement(maxRequestBytes)));
                } catch (StoreException e) {
                    wire.sendError(e);
                }
            }
        } catch (IOException | MalformedException | StoreException e) {
            Log.debug("An operator's connection ended: " + e);
        } finally {
            clients.remove(client);
        }
    }

    private void removeFiles() throws IOException {
        Files.deleteIfExists(SocketAddresses.socketOf(store));
        Files.deleteIfExists(SocketAddresses.folderOf(store));
    }

    @Override
    public void close() throws IOException {
        ServerSocketChannel channel = server;
        if (channel == null) {
            return;
        }
        // While it is still open, so that no other file can pass for it. The name may be another owner's by now.
        try (channel) {
            if (!isRemoved()) {
                removeFiles();
            }
        } finally {
            for (SocketChannel client : clients) {
                client.close();
            }
        }
    }
}
