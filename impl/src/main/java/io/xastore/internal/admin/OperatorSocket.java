package io.xastore.internal.admin;

import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.internal.bytes.MalformedException;
import io.xastore.internal.disk.LocalDisk;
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

/** Runs statements for the {@code xastore} command, with a session for each of its connections. */
public final class OperatorSocket implements Closeable {
    private static final int MAX_CONNECTIONS = 16;

    private final Path store;
    private final Supplier<Session> sessions;
    private final long maxRequestBytes;
    private final ThreadFactory threads;
    private final ServerSocketChannel server;
    private final Set<SocketChannel> clients = ConcurrentHashMap.newKeySet();

    private OperatorSocket(Path store, Supplier<Session> sessions, Settings settings, ThreadFactory threads)
            throws IOException {
        this.store = store;
        this.sessions = sessions;
        this.maxRequestBytes = Statements.maxLength(settings);
        this.threads = threads;
        this.server = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
    }

    /** Listens for a store whose lock the caller holds. A store works without its socket, so a failure only warns. */
    public static Closeable open(Path store, Supplier<Session> sessions, Settings settings, ThreadFactory threads) {
        try {
            OperatorSocket socket = new OperatorSocket(store, sessions, settings, threads);
            socket.listen();
            return socket;
        } catch (IOException | UnsupportedOperationException e) {
            Log.warn("The xastore command cannot reach the store in " + store + " while it is open.", e);
            return () -> {};
        }
    }

    private void listen() throws IOException {
        try {
            // Made anew, because one that was copied here may be open to others.
            removeFiles();
            LocalDisk.createDirectory(SocketAddresses.folderOf(store));
            SocketAddresses.use(store, server::bind);
            LocalDisk.restrictToOwner(SocketAddresses.socketOf(store));
        } catch (IOException e) {
            server.close();
            throw e;
        }
        threads.newThread(this::accept).start();
    }

    private void accept() {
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
            } catch (IOException e) {
                // Such as running out of descriptors, which may pass.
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
        server.close();
        for (SocketChannel client : clients) {
            client.close();
        }
        removeFiles();
    }
}
