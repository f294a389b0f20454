package io.xastore.connector;

import jakarta.resource.spi.BootstrapContext;
import java.lang.reflect.Constructor;
import java.util.function.UnaryOperator;
import javax.transaction.xa.XAResource;

/**
 * Tells WildFly which connection factory recovers a delivery's branch.
 *
 * <p>If the server dies after the store has committed a branch but before it has cleared its own log, it can conclude
 * that the branch is done only if it knows where to have looked. Otherwise it warns at every scan, for ever. It learns
 * that from a wrapper of its own, which it puts on pooled connections but not on a delivery's resource.
 */
final class RecoveryName {
    private static final String WRAPPER = "org.jboss.jca.core.tx.jbossts.XAResourceWrapperImpl";

    private RecoveryName() {}

    /** Returns what puts a resource in that wrapper. On other servers it does nothing. */
    static UnaryOperator<XAResource> of(String factoryName, BootstrapContext server) {
        String jndiName = factoryName.startsWith("java:") ? factoryName : "java:/" + factoryName;
        try {
            Constructor<? extends XAResource> wrapper = Class.forName(
                            WRAPPER, false, server.getClass().getClassLoader())
                    .asSubclass(XAResource.class)
                    .getConstructor(
                            XAResource.class, boolean.class, Boolean.class, String.class, String.class, String.class);
            return resource -> wrap(wrapper, resource, jndiName);
        } catch (ClassNotFoundException | NoSuchMethodException e) {
            return UnaryOperator.identity();
        }
    }

    private static XAResource wrap(Constructor<? extends XAResource> wrapper, XAResource resource, String jndiName) {
        XaStoreMetaData product = new XaStoreMetaData();
        try {
            // No padding of xids, and no override of isSameRM.
            return wrapper.newInstance(
                    resource, false, null, product.getEISProductName(), product.getEISProductVersion(), jndiName);
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException("Cannot make a " + WRAPPER, e);
        }
    }
}
