package io.xastore.internal.cluster.ratis;

import io.xastore.internal.disk.LocalDisk;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto.AppendResult;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.server.storage.RaftStorageMetadata;
import org.jspecify.annotations.Nullable;

/**
 * The last check of the two answers that others rely on: a vote, and the acknowledgement of entries.
 *
 * <p>It never waits for the division's monitor, because Ratis can close under that and then waits for the thread that acknowledges.
 */
final class VoteGuard {
    private final Queue<CompletableFuture<Boolean>> votesUnderWay = new ConcurrentLinkedQueue<>();
    private volatile @Nullable RaftStorageMetadata durable;

    RequestVoteReplyProto vote(RaftServer.Division division, RequestVoteRequestProto request) throws IOException {
        CompletableFuture<Boolean> vote = new CompletableFuture<>();
        votesUnderWay.add(vote);
        try {
            RequestVoteReplyProto reply = division.getRaftServer().requestVote(request);
            if (reply.getServerReply().getSuccess() && !request.getPreVote()) {
                secure(division, request.getCandidateTerm());
            }
            return reply;
        } finally {
            vote.complete(true);
            votesUnderWay.removeIf(CompletableFuture::isDone);
        }
    }

    /**
     * Ratis checks the term before it stores the entries. In between it can vote, as if it lacked them, for a leader that will overwrite them. A vote that begins after this call sees them.
     */
    CompletableFuture<AppendEntriesReplyProto> acknowledge(
            RaftServer.Division division, long leaderTerm, AppendEntriesReplyProto reply) {
        if (reply.getResult() != AppendResult.SUCCESS) {
            return CompletableFuture.completedFuture(reply);
        }
        return CompletableFuture.allOf(votesUnderWay.toArray(new CompletableFuture<?>[0]))
                .thenApply(unused -> {
                    long term = division.getInfo().getCurrentTerm();
                    if (term != leaderTerm) {
                        return refusal(reply, term);
                    }
                    try {
                        secure(division, term);
                        return reply;
                    } catch (IOException e) {
                        throw new CompletionException(e);
                    }
                });
    }

    private static AppendEntriesReplyProto refusal(AppendEntriesReplyProto reply, long term) {
        return reply.toBuilder()
                .setServerReply(reply.getServerReply().toBuilder().setSuccess(false))
                .setResult(AppendResult.NOT_LEADER)
                .setTerm(term)
                .setMatchIndex(RaftLog.INVALID_LOG_INDEX)
                .build();
    }

    /** Ratis goes on in a term that it has failed to write, and never flushes the renaming of the file that holds it. */
    private void secure(RaftServer.Division division, long term) throws IOException {
        RaftStorageMetadata written =
                division.getRaftStorage().getMetadataFile().getMetadata();
        if (written.getTerm() < term) {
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
