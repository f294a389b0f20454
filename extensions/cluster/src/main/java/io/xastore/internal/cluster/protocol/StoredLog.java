package io.xastore.internal.cluster.protocol;

import io.xastore.internal.cluster.ratis.LogRecovery;
import io.xastore.internal.event.HistoryChecksum;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.settings.PeerAddress;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.jspecify.annotations.Nullable;

/** A member's part of the cluster's log, read while no server has it open. Its last entries may never have been committed. */
public final class StoredLog {
    private final @Nullable SavedState saved;
    private final LogRecovery files;
    private final Path raft;

    /** Also puts right what a crash has left in it. */
    public StoredLog(ClusterFolder folder) throws IOException {
        raft = folder.raft();
        saved = SavedState.readIfAny(folder.disk());
        files = LogRecovery.run(folder.raft(), saved == null ? null : saved.position());
    }

    public @Nullable SavedState saved() {
        return saved;
    }

    /** Returns the members as last applied, or none if that is not known. */
    public List<PeerAddress> members() throws IOException {
        return LogRecovery.membersIn(raft);
    }

    /** Returns how many entries it has, with those that its snapshot stands for. */
    public long length() {
        return 1
                + Math.max(
                        files.lastIndex(), saved == null ? -1 : saved.position().getIndex());
    }

    /**
     * Returns the state whose history has led to a store, or null if this log does not show it. A member compares that with its peers'
     * before it starts, since afterwards a leader could overwrite it.
     */
    public @Nullable SharedState stateOf(CommittedState store) throws IOException {
        if (store.history() == HistoryChecksum.NONE) {
            return null;
        }
        SharedState state = SavedState.stateOf(saved);
        AtomicBoolean found = new AtomicBoolean(state.point().checksum() == store.history());
        try {
            read(entry -> {
                if (!found.get() && state.sequence() <= store.sequence()) {
                    boolean among = apply(
                                    entry,
                                    state,
                                    (sequence, checksum, owners) -> found.set(checksum == store.history()))
                            .stream()
                            .anyMatch(accepted -> accepted.history() == store.history());
                    found.compareAndSet(false, among);
                }
            });
        } catch (DivergenceException e) {
            // The member finds that again if the entry is committed.
        }
        // The rest of that entry is committed too.
        return found.get() ? state : null;
    }

    /** Applies all of it to a store, and returns the state after that. */
    public SharedState applyTo(EventApplier applier) throws IOException {
        SharedState state = SavedState.stateOf(saved);
        try {
            read(entry -> applier.apply(apply(entry, state, applier::beginHistory)));
        } catch (DivergenceException e) {
            // What follows does not belong to this store.
        }
        return state;
    }

    private void read(Consumer<LogEntryProto> entries) throws IOException {
        files.readAfter(saved == null ? -1 : saved.position().getIndex(), entry -> {
            if (entry.hasStateMachineLogEntry()) {
                entries.accept(entry);
            }
        });
    }

    private static List<EventApplier.Accepted> apply(
            LogEntryProto logged, SharedState state, SharedState.Upgrade upgrade) {
        LogEntry entry =
                LogEntry.decode(logged.getStateMachineLogEntry().getLogData().asReadOnlyByteBuffer());
        return state.apply(logged.getTerm(), logged.getIndex(), entry, upgrade).values().stream()
                .flatMap(verdict -> Stream.ofNullable(verdict.accepted()))
                .toList();
    }
}
