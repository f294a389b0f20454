package io.xastore.internal.cluster.protocol;

import io.xastore.StoreException;
import io.xastore.internal.cluster.ratis.LogFile;
import io.xastore.internal.cluster.ratis.Trees;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.disk.Permissions;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.recovery.Copies;
import io.xastore.internal.recovery.Environment;
import io.xastore.internal.recovery.StoreFiles;
import io.xastore.internal.recovery.Verification;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * What a member keeps beside its store, and the replacing of that store by a seed: a copy that another member has sent, or
 * an empty store with the cluster's id. docs/formats.md has the layout.
 */
public final class ClusterFolder {
    /** The seed of a new cluster, and afterwards an empty file which says that an operator has asked for one. */
    private static final String FOUNDER = "founder";

    private final Path store;
    private final Path root;
    private final String outgoingPrefix;

    public ClusterFolder(Path store, String member) throws IOException {
        this.store = store;
        this.root = LocalDisk.createDirectory(
                Objects.requireNonNull(store.resolve(StoreFiles.MEMBER_FILE).getParent()));
        this.outgoingPrefix = "from=" + member + "=";
    }

    public Disk disk() {
        return new LocalDisk(root);
    }

    public Path raft() {
        return root.resolve("raft");
    }

    /** Ratis sends from here, and renames a snapshot to here once all of it has arrived. */
    Path copies() {
        return root.resolve("copies");
    }

    /** Holds nothing that a restart needs. */
    Path drafts() {
        return root.resolve("drafts");
    }

    /** A copy keeps its name on the way, which tells those that were received from those that were to be sent. */
    Path newOutgoingCopy() {
        return copies().resolve(outgoingPrefix + UUID.randomUUID());
    }

    /** Deletes what an attempt to become a member has left. */
    public void clear() throws IOException {
        // The member's file first, so that a crash leaves no member without its log.
        Files.deleteIfExists(store.resolve(StoreFiles.MEMBER_FILE));
        disk().flushDirectory();
        for (String name : disk().list()) {
            if (!name.equals(FOUNDER)) {
                Trees.delete(root.resolve(name));
            }
        }
        disk().flushDirectory();
    }

    /** Makes a copy of the store under a new id the seed. From then on the directory is no longer its old cluster's. */
    public void seedFounder(Copies source) throws IOException {
        Trees.delete(drafts());
        source.backUp(new LocalDisk(LocalDisk.createDirectory(drafts().resolve(FOUNDER))));
        Trees.delete(copies());
        Files.move(drafts(), copies(), StandardCopyOption.ATOMIC_MOVE);
        disk().flushDirectory();
    }

    public boolean hasFoundersSeed() {
        return Files.isDirectory(copies().resolve(FOUNDER));
    }

    /** Returns whether an operator has asked that this store found a cluster, which it has yet to do. */
    public boolean isFounder() {
        return Files.exists(root.resolve(FOUNDER));
    }

    public void founded() throws IOException {
        if (Files.deleteIfExists(root.resolve(FOUNDER))) {
            disk().flushDirectory();
        }
    }

    public void seedEmpty(UUID clusterId, InstantSource clock) throws IOException {
        StoreFiles.createEmpty(new LocalDisk(LocalDisk.createDirectory(copies().resolve("empty"))), clusterId, clock);
    }

    private Optional<Path> seed() throws IOException {
        return (Files.isDirectory(copies()) ? new LocalDisk(copies()).list() : List.<String>of())
                .stream()
                        .filter(name -> !name.startsWith(outgoingPrefix))
                        .map(copies()::resolve)
                        .findFirst();
    }

    /** Makes a received seed durable, which Ratis does not, and returns its state. */
    SavedState secureSeed() throws IOException {
        Trees.flush(copies());
        disk().flushDirectory();
        return SavedState.read(new LocalDisk(seed().orElseThrow()));
    }

    /** Puts any seed in the closed store's place. The seed stays whole until the last step, so a crash in here only repeats this. */
    public void installSeed(Environment environment) throws IOException {
        Trees.delete(drafts());
        Optional<Path> seed = seed();
        if (seed.isPresent()) {
            Disk source = new LocalDisk(seed.get());
            try {
                Verification.of(
                        new Environment(source, environment.settings(), environment.clock(), environment.engines()),
                        bytes -> {});
            } catch (StoreException e) {
                // Ratis has given up its log for this seed, so the old store is no way back.
                throw ErrorCode.DAMAGED.matches(e) ? LogFile.unusable(seed.get(), e) : e;
            }
            replaceStoreBy(seed.get());
            SavedState state = SavedState.readIfAny(source);
            if (state != null) {
                state.write(disk());
            }
            if (hasFoundersSeed()) {
                disk().replace(FOUNDER, file -> {});
            }
        }
        if (Files.exists(copies())) {
            Files.move(copies(), drafts(), StandardCopyOption.ATOMIC_MOVE);
            disk().flushDirectory();
            Trees.delete(drafts());
        }
    }

    /** Deletes the snapshots that stopped arriving, which are all but the newest. */
    void sweepDrafts() throws IOException {
        File[] begun = Objects.requireNonNullElse(drafts().toFile().listFiles(), new File[0]);
        for (File draft : Stream.of(begun)
                .sorted(Comparator.comparingLong(File::lastModified).reversed())
                .skip(1)
                .toList()) {
            Trees.delete(draft.toPath());
        }
    }

    private void replaceStoreBy(Path seed) throws IOException {
        for (String name : storeFilesIn(store)) {
            Trees.delete(store.resolve(name));
        }
        for (String name : storeFilesIn(seed)) {
            for (Path path : Trees.walk(seed.resolve(name))) {
                Path target = store.resolve(seed.relativize(path));
                if (Files.isDirectory(path)) {
                    LocalDisk.createDirectory(target);
                } else if (!path.toString().endsWith(".md5")) {
                    Permissions.adopt(Files.copy(path, target));
                }
            }
            Trees.flush(store.resolve(name));
        }
        new LocalDisk(store).flushDirectory();
    }

    private static List<String> storeFilesIn(Path directory) throws IOException {
        return new LocalDisk(directory)
                .list().stream().filter(StoreFiles::isPartOfStore).toList();
    }
}
