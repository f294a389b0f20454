package io.xastore.connector;

import jakarta.resource.spi.BootstrapContext;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.Objects;
import java.util.function.UnaryOperator;
import javax.transaction.xa.XAResource;

/**
 * Tells WildFly which connection factory recovers a delivery's branch.
 *
 * <p>If the server dies after the store has committed a branch but before it has cleared its own log, it can conclude
 * that the branch is done only if it knows where to have looked. Otherwise it warns at every scan, for ever. It learns
 * that from an interface of its own, which it puts on pooled connections but not on a delivery's resource.
 */
final class RecoveryName {
    private RecoveryName() {}

    /** Returns what gives a resource that interface. On other servers it does nothing. */
    static UnaryOperator<XAResource> of(String factoryName, BootstrapContext server) {
        try {
            Class<?> named = Class.forName(
                    "org.jboss.tm.XAResourceWrapper", false, server.getClass().getClassLoader());
            String jndiName = factoryName.startsWith("java:") ? factoryName : "java:/" + factoryName;
            return resource -> (XAResource)
                    Proxy.newProxyInstance(named.getClassLoader(), new Class<?>[] {named}, handler(resource, jndiName));
        } catch (ClassNotFoundException e) {
            return UnaryOperator.identity();
        }
    }

    private static InvocationHandler handler(XAResource resource, String jndiName) {
        return (proxy, method, arguments) -> {
            try {
                return switch (method.getName()) {
                    case "getResource" -> resource;
                    case "getJndiName" -> jndiName;
                    case "getProductName" -> new XaStoreMetaData().getEISProductName();
                    case "getProductVersion" -> new XaStoreMetaData().getEISProductVersion();
                    case "equals" -> proxy == arguments[0];
                    default -> method.invoke(resource, arguments);
                };
            } catch (InvocationTargetException e) {
                throw Objects.requireNonNullElse(e.getCause(), e);
            }
        };
    }
}
