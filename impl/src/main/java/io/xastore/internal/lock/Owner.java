package io.xastore.internal.lock;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The holder of locks: one transaction. Its state is guarded by the {@link Locks} that it is used with. */
public final class Owner {
    final List<Holding> holdings = new ArrayList<>(2);

    /** More than one only when several connections work in one branch at once. */
    final List<Request> requests = new ArrayList<>(0);

    boolean retired;

    /** Whether it is the store's own work, which waits for no lock and holds its own for one commit. */
    public volatile boolean housework;

    /** The thread on which its transaction has called an application's function, while that runs. */
    public volatile @Nullable Thread callingBack;

    private final Object holder;

    /** @param holder whose text is what messages call the owner */
    public Owner(Object holder) {
        this.holder = holder;
    }

    boolean isWaitingForThisThread() {
        return callingBack == Thread.currentThread();
    }

    public Object holder() {
        return holder;
    }

    @Nullable
    Holding holdingIn(TableLocks table) {
        for (Holding holding : holdings) {
            if (holding.table == table) {
                return holding;
            }
        }
        return null;
    }

    @Override
    public String toString() {
        return holder.toString();
    }
}
