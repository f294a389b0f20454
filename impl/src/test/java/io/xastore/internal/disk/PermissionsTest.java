package io.xastore.internal.disk;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.AclEntryFlag;
import java.nio.file.attribute.AclEntryType;
import java.nio.file.attribute.AclFileAttributeView;
import java.util.List;
import org.junit.jupiter.api.Test;

class PermissionsTest {
    @Test
    void onWindowsWhatIsCreatedIsOpenToItsOwnerAlone() throws IOException {
        try (FileSystem windows = Jimfs.newFileSystem(Configuration.windows().toBuilder()
                .setAttributeViews("basic", "owner", "acl")
                .build())) {
            Path directory = LocalDisk.createDirectory(windows.getPath("C:\\data\\store"));
            Permissions.createFile(directory.resolve("file"));

            assertThat(new LocalDisk(directory).list()).contains("file");
            for (Path path : List.of(directory, directory.resolve("file"))) {
                assertThat(Files.getFileAttributeView(path, AclFileAttributeView.class)
                                .getAcl())
                        .singleElement()
                        .satisfies(entry -> {
                            assertThat(entry.principal()).isEqualTo(Files.getOwner(path));
                            assertThat(entry.type()).isEqualTo(AclEntryType.ALLOW);
                            assertThat(entry.flags().contains(AclEntryFlag.FILE_INHERIT))
                                    .isEqualTo(Files.isDirectory(path));
                        });
            }
        }
    }
}
