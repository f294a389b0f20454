package io.xastore.internal.store;

import io.xastore.StoreException;
import io.xastore.internal.admin.OperatorSocket;
import io.xastore.internal.disk.DirectoryLock;
import io.xastore.internal.disk.FileLostException;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.disk.OwnerMark;
import io.xastore.internal.jvm.Mutex;
import io.xastore.internal.recovery.Checkpoint;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The hold on a real directory, by three guards. The {@link DirectoryLock} keeps other openers out. If that has been dropped or
 * deleted, they still find that the operator's socket answers. If that is gone too, they get in, and the {@link OwnerMark} keeps the
 * old owner from acknowledging anything more. Safe for use by many threads.
 *
 * <p>The {@code xastore} command is only a guest, and says so with a file. Any other opener deletes that file, and waits for the
 * guest to leave: a server that found its store in use would recover without it.
 */
final class Directory implements Tenancy {
    private static final String GUEST_FILE = "lock.guest";

    /** How long a holder may take to say that it is a guest, or to go once it has stopped saying so. */
    private static final Duration MOMENT = Duration.ofSeconds(1);

    private static final Duration PATIENCE_WITH_A_GUEST = Duration.ofSeconds(60);
    private static final Duration POLL = Duration.ofMillis(5);

    private final Path path;
    private final OwnerMark mark;
    private final boolean guest;
    private final Supplier<OperatorSocket> listening;
    private final Mutex mutex = new Mutex();

    // Written under the mutex.
    private volatile @Nullable DirectoryLock lock;
    private @Nullable OperatorSocket socket;
    private boolean takenBefore;

    Directory(Path path, OwnerMark mark, boolean guest, Supplier<OperatorSocket> listening) {
        this.path = path;
        this.mark = mark;
        this.guest = guest;
        this.listening = listening;
    }

    @Override
    public void take() throws IOException {
        try (var ignored = mutex.hold()) {
            if (lock != null && mark.isIntact()) {
                return;
            }
            close();
            if (takenBefore && !Checkpoint.existsOn(new LocalDisk(path))) {
                throw new FileLostException(path.resolve("checkpoint").toString());
            }
            DirectoryLock taken = awaitLock();
            try {
                if (guest) {
                    new LocalDisk(path).create(GUEST_FILE).close();
                } else {
                    Files.deleteIfExists(path.resolve(GUEST_FILE));
                }
                mark.stake();
            } catch (IOException | RuntimeException | Error e) {
                taken.close();
                throw e;
            }
            lock = taken;
            takenBefore = true;
            socket = listening.get();
        }
    }

    private DirectoryLock awaitLock() throws IOException {
        long deadline = System.nanoTime() + (guest ? 0 : MOMENT.toNanos());
        boolean asked = false;
        boolean interrupted = false;
        try {
            while (true) {
                try {
                    return tryLock();
                } catch (StoreException inUse) {
                    // In this order, since a guest has its file for as long as its socket answers.
                    boolean settled = !asked && OperatorSocket.answersIn(path);
                    if (!guest && Files.deleteIfExists(path.resolve(GUEST_FILE))) {
                        asked = true;
                        deadline = System.nanoTime() + PATIENCE_WITH_A_GUEST.toNanos();
                    } else if (settled || deadline - System.nanoTime() <= 0) {
                        throw inUse;
                    }
                }
                interrupted |= Thread.interrupted();
                LockSupport.parkNanos(POLL.toNanos());
            }
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private DirectoryLock tryLock() throws IOException {
        DirectoryLock taken = DirectoryLock.acquire(path);
        if (OperatorSocket.answersIn(path)) {
            taken.close();
            throw DirectoryLock.inUseElsewhere(path);
        }
        return taken;
    }

    @Override
    public void renew() throws IOException {
        try (var ignored = mutex.hold()) {
            mark.check();
            DirectoryLock held = lock;
            if (held == null || !held.isInPlace()) {
                lock = null;
                if (held != null) {
                    held.close();
                }
                try {
                    lock = DirectoryLock.acquire(path);
                } catch (StoreException inUse) {
                    // An opener that is about to find the socket, or else to take the mark. The next renewal will tell.
                }
            }
            if (socket != null && socket.isRemoved()) {
                socket.close();
                socket = listening.get();
            }
        }
    }

    @Override
    public boolean isAskedToLeave() {
        return guest && lock != null && Files.notExists(path.resolve(GUEST_FILE));
    }

    @Override
    public void close() throws IOException {
        try (var ignored = mutex.hold();
                DirectoryLock held = lock;
                OwnerMark staked = mark;
                Closeable invitation = this::deleteGuestFile;
                OperatorSocket listener = socket) {
            lock = null;
            socket = null;
        }
    }

    private void deleteGuestFile() throws IOException {
        if (guest && mark.isIntact()) {
            Files.deleteIfExists(path.resolve(GUEST_FILE));
        }
    }

    @Override
    public boolean isGuest() {
        return guest;
    }
}
