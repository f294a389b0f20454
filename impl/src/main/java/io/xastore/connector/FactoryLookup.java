package io.xastore.connector;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import org.jspecify.annotations.Nullable;

/**
 * Finds the store of an activation through a connection factory. So a store's settings stand in one place, and there is
 * always a pool through which the server recovers an interrupted delivery.
 */
final class FactoryLookup {
    /** WildFly may start a bean a moment before it has bound the factories of the same adapter. */
    private static final Duration PATIENCE = Duration.ofSeconds(5);

    private FactoryLookup() {}

    static XaStoreManagedConnectionFactory find(String name) {
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        while (true) {
            try {
                if (lookUp(name) instanceof XaStoreConnectionFactory ours) {
                    return ours.managedFactory();
                }
                throw refusal(name, "is not a connection factory of this xastore deployment", null);
            } catch (NamingException e) {
                if (deadline - System.nanoTime() < 0 || Thread.currentThread().isInterrupted()) {
                    throw refusal(name, "is not bound", e);
                }
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(50));
            }
        }
    }

    /** WildFly's names begin with {@code java:/} and Payara's do not. Either spelling works on both. */
    @SuppressWarnings("BanJNDI") // The name comes from the deployment, as that of any @Resource does.
    private static Object lookUp(String name) throws NamingException {
        try {
            return InitialContext.doLookup(name);
        } catch (NamingException e) {
            return InitialContext.doLookup(
                    name.startsWith("java:/") ? name.substring("java:/".length()) : "java:/" + name);
        }
    }

    private static StoreException refusal(String name, String problem, @Nullable Exception cause) {
        return ErrorCode.BAD_SUBSCRIPTION.exception(
                "The connectionFactory " + Literals.text(name) + " " + problem
                        + ". Give the global JNDI name of a factory for the store.",
                cause);
    }
}
