package io.xastore.internal.xa;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchState;
import io.xastore.internal.event.Event;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The branch that statements have bound to one connection: from {@code XA START} until it is finished, detached or
 * handed to another connection. Branches that are driven through XAResource are never bound.
 */
public final class Binding {
    private final Worker worker;
    private final AtomicInteger releases = new AtomicInteger();
    private volatile @Nullable Branch branch;

    Binding(Worker worker) {
        this.worker = worker;
    }

    /** Returns the bound branch, after letting go of one that somebody else has prepared or finished. */
    public @Nullable Branch branch() {
        Branch bound = branch;
        if (bound != null && (!bound.isOfRunningEngine() || !(bound.isUnprepared() || bound.isKeptBy(worker)))) {
            branch = null;
        }
        return branch;
    }

    /**
     * Binds the branch that an action associates with the connection. A suspended branch makes way for it.
     *
     * @param same the bound branch, if the action takes that up again
     */
    public void rebind(Supplier<Branch> associating, @Nullable Branch same) {
        Branch before = branch();
        if (before != null && before != same && before.state() != BranchState.SUSPENDED) {
            throw wrongState(before);
        }
        int releasesBefore = releases.get();
        branch = null;
        try {
            before = associating.get();
            before.markBound();
        } finally {
            branch = before;
        }
        if (releases.get() != releasesBefore) {
            // The connection was reset meanwhile, when there was nothing bound to let go of.
            before.discardIfRolledBack();
        }
    }

    public void unbind() {
        branch = null;
    }

    /** Prepares the bound branch, which then either stays with this connection or is anybody's to finish. */
    public void prepare(Branch bound, Settings settings) {
        bound.prepareAndKeepWith(settings.detachesOnPrepare() ? null : worker);
        if (branch != bound) {
            // The connection was closed meanwhile, when there was nothing prepared to let go of.
            letGo(bound, settings);
        }
    }

    /** Throws if a bound branch keeps the connection from other work. */
    void checkFree() {
        Branch bound = branch();
        if (bound != null) {
            throw wrongState(bound);
        }
    }

    public static StoreException wrongState(@Nullable Branch branch) {
        BranchState state = branch == null ? null : branch.state();
        String next = state == null
                ? "Begin with XA START"
                : switch (state) {
                    case ACTIVE -> "Use XA END first";
                    case ROLLBACK_ONLY -> "Use XA ROLLBACK first";
                    case PREPARED -> "Use XA COMMIT or XA ROLLBACK first";
                    default -> "Resume, prepare or finish the branch first";
                };
        return ErrorCode.XA_WRONG_STATE.exception(
                "XAER_RMFAIL: The command cannot be executed when global transaction is in the "
                        + (state == null ? "NON-EXISTING" : state.label()) + " state. " + next + ".");
    }

    /** Lets go at a disconnect. A prepared branch stays prepared, unless the connection asked for the legacy behaviour. */
    void release(Settings settings) {
        releases.incrementAndGet();
        Branch bound = branch;
        branch = null;
        if (bound != null) {
            letGo(bound, settings);
        }
    }

    private void letGo(Branch bound, Settings settings) {
        if (!bound.isKeptBy(worker)) {
            return;
        }
        try {
            if (settings.isOn(Setting.LEGACY_XA_ROLLBACK_AT_DISCONNECT)) {
                bound.rollback(Event.Origin.STATEMENT);
            }
        } catch (StoreException e) {
            // The store has stopped, or a manager has finished the branch. Closing cannot fail for that.
        } finally {
            bound.detach();
        }
    }
}
