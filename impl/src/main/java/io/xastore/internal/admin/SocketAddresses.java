package io.xastore.internal.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.xastore.internal.disk.Permissions;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.UUID;

/**
 * Where a store's socket is: in a folder of its own, which only the store's owner can enter. A socket's path is limited
 * to about a hundred bytes, so a longer one is reached through a short link that exists for a moment. Windows lets few users
 * make links, so there the folder lies in the user's temporary directory instead.
 */
final class SocketAddresses {
    private static final String SOCKET = "socket";
    private static final int MAX_PATH_BYTES = 100;

    interface Use {
        void accept(UnixDomainSocketAddress address) throws IOException;
    }

    private SocketAddresses() {}

    static Path folderOf(Path store) {
        return folderOf(store, System.getProperty("java.io.tmpdir"));
    }

    static Path folderOf(Path store, String temporary) {
        Path folder = store.toAbsolutePath().resolve("operator");
        return Permissions.isPosix(store) || fits(folder.resolve(SOCKET))
                ? folder
                : store.getFileSystem().getPath(temporary, shortNameOf(store));
    }

    private static String shortNameOf(Path store) {
        String path = store.toAbsolutePath().normalize().toString().toLowerCase(Locale.ROOT);
        String digest = UUID.nameUUIDFromBytes(path.getBytes(UTF_8)).toString();
        return "xastore-" + digest.substring(19);
    }

    private static boolean fits(Path socket) {
        return socket.toString().getBytes(UTF_8).length <= MAX_PATH_BYTES;
    }

    static Path socketOf(Path store) {
        return folderOf(store).resolve(SOCKET);
    }

    static void use(Path store, Use use) throws IOException {
        if (fits(socketOf(store))) {
            use.accept(UnixDomainSocketAddress.of(socketOf(store)));
            return;
        }
        Path temporary = Path.of(System.getProperty("java.io.tmpdir"));
        boolean tooDeep = temporary.toString().length() > MAX_PATH_BYTES / 2;
        Path shortcut = Files.createTempDirectory(tooDeep ? Path.of("/tmp") : temporary, "xa");
        Path link = shortcut.resolve("to");
        try {
            Files.createSymbolicLink(link, folderOf(store));
            use.accept(UnixDomainSocketAddress.of(link.resolve(SOCKET)));
        } finally {
            Files.deleteIfExists(link);
            Files.delete(shortcut);
        }
    }
}
