package io.xastore.internal.disk;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A flush notices what has happened to its file, also after the directory has long been quiet. */
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "Windows lets no open file be deleted or replaced")
class OwnedDiskTest {
    @ParameterizedTest
    @ValueSource(strings = {"deleted", "replaced", "cut short", "replaced, with the directory's time put back"})
    void aFlushFailsIfItsFileWas(String fate, @TempDir Path directory) throws Exception {
        Path path = Files.write(directory.resolve("log"), new byte[100]);
        Path copy = Files.copy(path, directory.resolve("copy"));
        try (OwnerMark mark = new OwnerMark(directory)) {
            mark.stake();
            try (DiskFile file = new OwnedDisk(directory, mark).open("log", Disk.Access.WRITE)) {
                for (int round = 0; round < 3; round++) {
                    file.flush();
                    Thread.sleep(60);
                }
                FileTime modified = Files.getLastModifiedTime(directory);
                switch (fate) {
                    case "deleted" -> Files.delete(path);
                    case "cut short" -> Files.write(path, new byte[0]);
                    default -> Files.move(copy, path, StandardCopyOption.REPLACE_EXISTING);
                }
                if (fate.endsWith("put back")) {
                    Files.setLastModifiedTime(directory, modified);
                }
                file.write(10, new byte[10], 0, 10);
                assertThatThrownBy(file::flush).isInstanceOf(FileLostException.class);
            }
        }
    }
}
