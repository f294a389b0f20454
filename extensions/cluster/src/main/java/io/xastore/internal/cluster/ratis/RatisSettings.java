package io.xastore.internal.cluster.ratis;

import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.RaftConfigKeys;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;

/** Where Ratis's defaults do not suit this store. */
public final class RatisSettings {
    private static final int MEGABYTE = 1 << 20;

    /** The most that an entry of the log may hold, and so the limit of one transaction. */
    public static final int MAX_ENTRY_SIZE = 20 * MEGABYTE;

    private RatisSettings() {}

    static RaftProperties of(Settings settings) {
        RaftProperties properties = new RaftProperties();
        RaftConfigKeys.Rpc.setType(properties, new Transport());
        // Followers take one request at a time, so entries that wait for it at the leader share the next one's flush.
        RaftServerConfigKeys.Log.setAppendEntriesComposeEnabled(properties, false);
        GrpcConfigKeys.Server.setLeaderOutstandingAppendsMax(properties, 1);
        configureTimes(properties, settings);
        configureSizes(properties, settings);
        return properties;
    }

    /** Returns after how many bytes of the cluster's log a snapshot is due. Up to twice that is kept. */
    public static long snapshotInterval(Settings settings) {
        return Math.max(16 << 10, Math.min(64 * MEGABYTE, settings.get(Setting.LOG_RETENTION_SIZE) / 2));
    }

    private static void configureTimes(RaftProperties properties, Settings settings) {
        RaftServerConfigKeys.Rpc.setTimeoutMin(properties, millis(500));
        RaftServerConfigKeys.Rpc.setTimeoutMax(properties, millis(1000));
        RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMin(properties, millis(150));
        RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMax(properties, millis(400));
        RaftServerConfigKeys.LeaderElection.setLeaderStepDownWaitTime(properties, millis(1000));
        // Members are added one at a time, and the second is half of the cluster.
        RaftServerConfigKeys.LeaderElection.setMemberMajorityAdd(properties, true);
        RaftServerConfigKeys.setStagingTimeout(
                properties, millis(Math.max(2000, 4 * settings.get(Setting.CLUSTER_TIMEOUT_MILLIS))));
        // Eight times this is how long a leader waits for a member that has died while taking in a copy.
        GrpcConfigKeys.Server.setInstallSnapshotRequestTimeout(properties, millis(5000));
        RaftServerConfigKeys.Log.Appender.setWaitTimeMin(properties, TimeDuration.ZERO);
        RaftServerConfigKeys.Log.Appender.setRetryPolicy(properties, "1ms,5, 200ms,50, 400ms,2000000000");
        // Batches need no such cache to take effect once.
        RaftServerConfigKeys.RetryCache.setExpiryTime(properties, millis(1000));
    }

    private static void configureSizes(RaftProperties properties, Settings settings) {
        RaftServerConfigKeys.Log.Appender.setBufferByteLimit(properties, SizeInBytes.valueOf(MAX_ENTRY_SIZE + 4096));
        RaftServerConfigKeys.Log.setWriteBufferSize(properties, SizeInBytes.valueOf(MAX_ENTRY_SIZE + 8192));
        RaftServerConfigKeys.Log.Appender.setSnapshotChunkSizeMax(properties, SizeInBytes.valueOf(MEGABYTE));
        SizeInBytes segment = SizeInBytes.valueOf(snapshotInterval(settings) / 8);
        RaftServerConfigKeys.Log.setSegmentSizeMax(properties, segment);
        RaftServerConfigKeys.Log.setPreallocatedSize(
                properties, SizeInBytes.valueOf(Math.min(segment.getSize(), MEGABYTE)));
        RaftServerConfigKeys.Log.setSegmentCacheNumMax(properties, 2);
        // A member that is down must not fill the others' disks. It gets a snapshot when it returns.
        RaftServerConfigKeys.Log.setPurgeUptoSnapshotIndex(properties, true);
        RaftServerConfigKeys.Log.setPurgeGap(properties, 1);
        // These entries would note each commit, at the price of another flush.
        RaftServerConfigKeys.Log.setLogMetadataEnabled(properties, false);
    }

    private static TimeDuration millis(long millis) {
        return TimeDuration.valueOf(millis, TimeUnit.MILLISECONDS);
    }
}
