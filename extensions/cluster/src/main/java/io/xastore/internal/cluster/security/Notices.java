package io.xastore.internal.cluster.security;

import io.xastore.internal.jvm.Log;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/** Logs what peers try again and again, once for each cause, and again if it still happens a day later. Safe for use by many threads. */
public final class Notices {
    private static final long REPEAT_NANOS = TimeUnit.DAYS.toNanos(1);

    /** Strangers can cause notices too, and must fill neither the heap nor the log. */
    private static final int MAX_A_DAY = 1000;

    private final String member;
    private final Map<String, Long> said = new ConcurrentHashMap<>();

    public Notices(String member) {
        this.member = member;
    }

    /** Notes a failed call to a peer, if the handshake is to blame. */
    public void callFailed(String address, Throwable failure) {
        CallFailure kind = CallFailure.of(failure);
        if (kind.isOfHandshake()) {
            say(address + kind, "cannot connect to " + address + ": " + CallFailure.describe(failure));
        }
    }

    void callerFailed(String host, CallFailure kind, String words) {
        if (kind.isOfHandshake()) {
            say(host + kind, "cannot accept a connection from " + host + ": " + words);
        }
    }

    public void refused(String reason) {
        say(reason, "has refused a request. " + reason);
    }

    private void say(String cause, String text) {
        long now = System.nanoTime();
        said.values().removeIf(then -> now - then > REPEAT_NANOS);
        if (said.size() < MAX_A_DAY && said.putIfAbsent(cause, now) == null) {
            Log.warn("Member " + member + " " + text, null);
        }
    }
}
