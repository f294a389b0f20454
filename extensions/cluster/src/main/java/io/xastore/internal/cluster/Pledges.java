package io.xastore.internal.cluster;

import io.xastore.internal.disk.LocalDisk;
import java.io.IOException;
import java.util.concurrent.CompletionException;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto.AppendResult;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.server.storage.RaftStorageMetadata;
import org.jspecify.annotations.Nullable;

/** The last check of the two answers that others rely on: a vote, and the acknowledgement of entries. */
final class Pledges {
    /** Guarded by the division's monitor, under which Ratis changes its term and its vote. */
    private @Nullable RaftStorageMetadata durable;

    RequestVoteReplyProto confirm(RaftServer.Division division, RequestVoteReplyProto vote) throws IOException {
        if (vote.getServerReply().getSuccess()) {
            synchronized (division) {
                secureTerm(division);
            }
        }
        return vote;
    }

    /**
     * Ratis checks the term before it stores the entries. In between it can vote, as if it lacked them, for a leader that will overwrite them.
     */
    AppendEntriesReplyProto confirm(RaftServer.Division division, long leaderTerm, AppendEntriesReplyProto reply) {
        if (reply.getResult() != AppendResult.SUCCESS) {
            return reply;
        }
        synchronized (division) {
            long term = division.getInfo().getCurrentTerm();
            if (term != leaderTerm) {
                return reply.toBuilder()
                        .setServerReply(reply.getServerReply().toBuilder().setSuccess(false))
                        .setResult(AppendResult.NOT_LEADER)
                        .setTerm(term)
                        .setMatchIndex(RaftLog.INVALID_LOG_INDEX)
                        .build();
            }
            try {
                secureTerm(division);
            } catch (IOException e) {
                throw new CompletionException(e);
            }
        }
        return reply;
    }

    /** Ratis goes on in a term that it has failed to write, and never flushes the renaming of the file that holds it. */
    private void secureTerm(RaftServer.Division division) throws IOException {
        RaftStorageMetadata written =
                division.getRaftStorage().getMetadataFile().getMetadata();
        long term = division.getInfo().getCurrentTerm();
        if (written.getTerm() != term) {
            throw new IOException("Term " + term + " of the cluster could not be written");
        } else if (!written.equals(durable)) {
            new LocalDisk(division.getRaftStorage()
                            .getStorageDir()
                            .getCurrentDir()
                            .toPath())
                    .flushDirectory();
            durable = written;
        }
    }
}
