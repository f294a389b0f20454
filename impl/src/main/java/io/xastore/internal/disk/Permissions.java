package io.xastore.internal.disk;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.AclEntry;
import java.nio.file.attribute.AclEntryFlag;
import java.nio.file.attribute.AclEntryPermission;
import java.nio.file.attribute.AclEntryType;
import java.nio.file.attribute.AclFileAttributeView;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;

/**
 * Who may use what the store creates: its owner alone, unless it lies in a shared directory. That is one which its group may
 * write and which has the setgid bit, as container platforms make their volumes, and the group then gets what the owner does.
 */
public final class Permissions {
    private static final int SETGID_AND_GROUP_WRITE = 02020;

    private Permissions() {}

    public static boolean isShared(Path directory) throws IOException {
        return has(directory, "unix")
                && ((int) Files.getAttribute(directory, "unix:mode") & SETGID_AND_GROUP_WRITE)
                        == SETGID_AND_GROUP_WRITE;
    }

    public static boolean isPosix(Path path) {
        return has(path, "posix");
    }

    private static boolean has(Path path, String view) {
        return path.getFileSystem().supportedFileAttributeViews().contains(view);
    }

    static void createFile(Path file) throws IOException {
        widen(Files.createFile(file, ownerOnly(file, "rw-------")));
    }

    static void createDirectory(Path directory) throws IOException {
        widen(Files.createDirectory(directory, ownerOnly(directory, "rwx------")));
    }

    private static FileAttribute<?>[] ownerOnly(Path path, String permissions) {
        return isPosix(path)
                ? new FileAttribute<?>[] {
                    PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions))
                }
                : new FileAttribute<?>[0];
    }

    /** Finishes what creation cannot do: the umask would take the group's rights away, and Windows adds inherited ones. */
    private static void widen(Path created) throws IOException {
        if (!isPosix(created)) {
            restrictToOwner(created);
        } else if (isShared(Objects.requireNonNull(created.toAbsolutePath().getParent()))) {
            Files.setAttribute(created, "unix:mode", Files.isDirectory(created) ? 02770 : 0660);
        }
    }

    /** Gives a file that something else has created the rights that ours have. */
    public static void adopt(Path file) throws IOException {
        if (isPosix(file)) {
            restrictToOwner(file);
        }
        widen(file);
    }

    public static void restrictToOwner(Path path) throws IOException {
        boolean directory = Files.isDirectory(path);
        if (isPosix(path)) {
            Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(directory ? "rwx------" : "rw-------"));
            return;
        }
        AclFileAttributeView acl = Files.getFileAttributeView(path, AclFileAttributeView.class);
        if (acl == null) {
            return;
        }
        AclEntry.Builder owner = AclEntry.newBuilder()
                .setType(AclEntryType.ALLOW)
                .setPermissions(EnumSet.allOf(AclEntryPermission.class));
        if (directory) {
            owner.setFlags(AclEntryFlag.FILE_INHERIT, AclEntryFlag.DIRECTORY_INHERIT);
        }
        try {
            acl.setAcl(List.of(owner.setPrincipal(acl.getOwner()).build()));
        } catch (FileSystemException e) {
            // Windows offers the view also on volumes that have no ACLs, such as FAT.
            if (Files.getFileStore(path).supportsFileAttributeView(AclFileAttributeView.class)) {
                throw e;
            }
        }
    }
}
