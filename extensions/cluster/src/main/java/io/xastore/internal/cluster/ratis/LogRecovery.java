package io.xastore.internal.cluster.ratis;

import io.xastore.internal.disk.LocalDisk;
import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.LogProtoUtils;
import org.apache.ratis.server.raftlog.segmented.LogSegmentPath;
import org.jspecify.annotations.Nullable;

/** Readies Ratis's log before that opens. A crash or a snapshot can leave what Ratis would refuse, or wrongly trust. */
public final class LogRecovery {
    private final List<LogFile> files;

    private LogRecovery(List<LogFile> files) {
        this.files = files;
    }

    public static LogRecovery run(Path raft, @Nullable TermIndex snapshot) throws IOException {
        List<LogFile> files = new ArrayList<>();
        for (Path path : Trees.filesIn(raft)) {
            // Matching deletes a file that never got its first byte.
            LogSegmentPath found = LogSegmentPath.matchLogSegment(path);
            if (found != null) {
                files.add(LogFile.recover(found, snapshot));
            }
        }
        files.sort(Comparator.comparingLong(LogFile::first));
        // Ratis takes what it finds for durable, and acknowledges it if it is sent again.
        Trees.flush(raft);
        if (snapshot != null) {
            discardOutdated(files, snapshot.getIndex());
        }
        return new LogRecovery(
                files.stream().filter(file -> Files.exists(file.path())).toList());
    }

    /** Passes on the entries that follow one without a gap, committed or not. Ratis must not have opened the log yet. */
    public void readAfter(long index, Consumer<LogEntryProto> entries) throws IOException {
        long next = index + 1;
        for (LogFile file : files) {
            if (file.first() <= next && file.last() >= next) {
                file.read(entry -> {
                    if (entry.getIndex() > index) {
                        entries.accept(entry);
                    }
                });
                next = file.last() + 1;
            }
        }
    }

    /**
     * Discards a log that ends before the snapshot, or has another entry where that ends. Files that begin just after the snapshot stay, because they may have been appended to it and acknowledged; if not, a leader replaces them.
     *
     * <p>It works inwards from both ends, so that a crash leaves no gap, and leaves the file that decides.
     */
    private static void discardOutdated(List<LogFile> files, long snapshotIndex) throws IOException {
        int deciding = (int) files.stream()
                        .filter(file -> file.first() <= snapshotIndex)
                        .count()
                - 1;
        if (deciding < 0 || files.get(deciding).agreesWithSnapshot()) {
            return;
        }
        long last = files.get(deciding).last();
        if (deciding < files.size() - 1 && files.get(deciding + 1).first() != last + 1) {
            // A gap is damage, which Ratis refuses.
            return;
        } else if (last > snapshotIndex) {
            for (int later = files.size() - 1; later > deciding; later--) {
                delete(files.get(later));
            }
        }
        for (LogFile file : files.subList(0, deciding + 1)) {
            delete(file);
        }
    }

    private static void delete(LogFile file) throws IOException {
        Files.delete(file.path());
        new LocalDisk(Objects.requireNonNull(file.path().getParent())).flushDirectory();
    }

    /** Returns the index of the last entry, or -1. */
    public long lastIndex() {
        return files.isEmpty() ? -1 : files.get(files.size() - 1).last();
    }

    /** Returns the members that Ratis has stored beside its log, or none. */
    public static List<PeerAddress> membersIn(Path raft) throws IOException {
        for (Path file : Trees.filesIn(raft)) {
            if (file.endsWith("raft-meta.conf")) {
                return Network.membersOf(
                        LogProtoUtils.toRaftConfiguration(LogEntryProto.parseFrom(Files.readAllBytes(file))));
            }
        }
        return List.of();
    }

    /** Returns the last entry of a log, or null if it has none. It changes nothing, so the log may be open. */
    public static @Nullable TermIndex lastIn(Path raft) throws IOException {
        List<TermIndex> ends = new ArrayList<>();
        for (Path path : Trees.filesIn(raft)) {
            LogSegmentPath found = Files.size(path) == 0 ? null : LogSegmentPath.matchLogSegment(path);
            if (found != null) {
                LogFile.lastIn(found).ifPresent(ends::add);
            }
        }
        return ends.stream().max(Comparator.naturalOrder()).orElse(null);
    }
}
