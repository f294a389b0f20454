package io.xastore.internal.cluster.ratis;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.cluster.security.Caller;
import io.xastore.internal.cluster.security.Notices;
import io.xastore.internal.settings.PeerAddress;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.IOException;
import java.util.List;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftClientRequestProto.TypeCase;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.ReadIndexRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionRequestProto;
import org.apache.ratis.protocol.GroupInfoRequest;
import org.apache.ratis.protocol.GroupListRequest;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.protocol.exceptions.ServerNotReadyException;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.jspecify.annotations.Nullable;

/**
 * What a peer may ask of a member's server. Only the requests that members make are open at all. If certificates name their members,
 * a caller may make only those that its own member would. Safe for use by many threads.
 *
 * <p>Every trusted certificate may read who the members are, since that is how one joins, and how one learns that it was dropped.
 */
final class PeerRights {
    private final boolean named;
    private final List<PeerAddress> listed;
    private final KnownMembers known;
    private final PeerPolicy policy;
    private final Notices notices;
    private final Witnesses witnesses;

    PeerRights(Settings settings, KnownMembers known, PeerPolicy policy, Notices notices) {
        this.named = settings.isOn(Setting.CLUSTER_TLS_NAMES_MEMBER);
        this.listed = settings.clusterPeers();
        this.known = known;
        this.policy = policy;
        this.notices = notices;
        this.witnesses = new Witnesses(settings.text(Setting.CLUSTER_MEMBER), listed, known, policy);
    }

    /** Throws unless the current caller may make a request. What is no request passes. */
    void check(@Nullable Object request) throws IOException {
        if (request instanceof AppendEntriesRequestProto append) {
            checkRaft(append.getServerRequest());
        } else if (request instanceof RaftClientRequest call) {
            checkCall(call);
        } else if (request instanceof RequestVoteRequestProto vote) {
            checkRaft(vote.getServerRequest());
        } else if (request instanceof InstallSnapshotRequestProto snapshot) {
            checkRaft(snapshot.getServerRequest());
        } else if (request instanceof StartLeaderElectionRequestProto election) {
            checkRaft(election.getServerRequest());
        } else if (request instanceof ReadIndexRequestProto) {
            throw closed("ReadIndexRequest");
        }
    }

    /** Answers a call of {@link PeerLines}, if the current caller may make it. */
    byte[] answer(byte[] question) {
        try {
            Caller caller = caller();
            if (named) {
                checkIs(caller, policy.askerOf(question));
            }
        } catch (IOException e) {
            throw Status.PERMISSION_DENIED.withDescription(e.getMessage()).asRuntimeException();
        }
        return policy.answer(question);
    }

    /** A connection outlasts its certificate. Its member could then still be elected, and nobody could connect to send it work. */
    private Caller caller() throws IOException {
        Caller caller = Caller.current();
        if (caller.hasExpired()) {
            throw refusal(certificateOf(caller) + " has expired. Renew it, and restart its member.");
        } else if (named) {
            // So that no member comes and goes unnoticed.
            known.now();
        }
        return caller;
    }

    private void checkRaft(RaftRpcRequestProto call) throws IOException {
        Caller caller = caller();
        if (named) {
            checkStarted();
            checkIs(caller, call.getRequestorId().toStringUtf8());
            if (!known.now().hasVoter(caller.name()) && !witnesses.vouchFor(caller.name())) {
                throw noVoter(caller, "lead or stand for election");
            }
        }
    }

    private void checkCall(RaftClientRequest call) throws IOException {
        Caller caller = caller();
        if (call instanceof SetConfigurationRequest change) {
            checkStarted();
            checkChange(caller, MemberChange.of(change, known.now().members()));
        } else if (call instanceof TransferLeadershipRequest) {
            checkVotes(caller, "transfer the lead");
        } else if (call.getClass() != RaftClientRequest.class) {
            if (!(call instanceof GroupListRequest || call instanceof GroupInfoRequest)) {
                throw closed(call.getClass().getSimpleName());
            }
        } else if (!call.is(TypeCase.WRITE) && !call.is(TypeCase.STALEREAD)) {
            throw closed(call.getType().getTypeCase() + " request");
        } else if (named && call.is(TypeCase.WRITE)) {
            // What the batch's member may write is for the state machine to say.
            checkIs(caller, policy.senderOf(call.getMessage().getContent().asReadOnlyByteBuffer()));
        }
    }

    private void checkChange(Caller caller, MemberChange change) throws IOException {
        PeerAddress member = change.member();
        if (!change.adds()) {
            checkVotes(caller, "drop a member");
            return;
        } else if (named) {
            checkIs(caller, member.name());
            if (known.wasDropped(member.name())) {
                throw refusal("Member " + member.name()
                        + " was dropped. To let it in again, restart the voting members with it in their "
                        + Setting.CLUSTER_PEERS.key() + ".");
            } else if (!listed.contains(member)) {
                throw refusal(
                        "Member " + member.name() + " is not in the leader's " + Setting.CLUSTER_PEERS.key()
                                + " with the address and the role that it asks for. To let it in, list it there on the voting members, and restart them one by one.");
            }
        }
        policy.checkJoiner(member);
    }

    private void checkStarted() throws IOException {
        if (!known.hasStarted()) {
            throw new ServerNotReadyException("The member is starting");
        }
    }

    private void checkIs(Caller caller, String claimed) throws IOException {
        if (caller.name().isEmpty() || !caller.name().equals(claimed)) {
            throw refusal(certificateOf(caller) + " cannot act as member " + Literals.text(claimed) + ", because "
                    + Setting.CLUSTER_TLS_NAMES_MEMBER.key()
                    + " is on. Give each member a certificate with its own name.");
        }
    }

    private void checkVotes(Caller caller, String deed) throws IOException {
        if (named && !known.now().hasVoter(caller.name())) {
            throw noVoter(caller, deed);
        }
    }

    private IOException noVoter(Caller caller, String deed) {
        return refusal(certificateOf(caller) + " is not that of a voting member, so it cannot " + deed + ".");
    }

    private IOException closed(String request) {
        return refusal("Ratis's " + request + " is closed to peers.");
    }

    private static String certificateOf(Caller caller) {
        return "The certificate with the common name " + Literals.text(caller.name());
    }

    private IOException refusal(String reason) {
        notices.refused(reason);
        return new IOException(reason);
    }
}
