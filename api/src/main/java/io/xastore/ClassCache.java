package io.xastore;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/**
 * Remembers something for each class. So that no entry outlives a redeployment, each is held by the shorter-lived side:
 * by the application's class, or by this cache for the classes of the JDK and of the other loaders above ours.
 */
final class ClassCache<V> {
    private final Function<Class<?>, V> compute;
    private final Map<Class<?>, V> heldHere = new ConcurrentHashMap<>();
    private final ClassValue<V> heldByTheClass = new ClassValue<>() {
        @Override
        protected V computeValue(Class<?> type) {
            return compute.apply(type);
        }
    };

    /** The function must not use this cache. */
    ClassCache(Function<Class<?>, V> compute) {
        this.compute = compute;
    }

    V get(Class<?> type) {
        return outlivesUs(type) ? heldHere.computeIfAbsent(type, compute) : heldByTheClass.get(type);
    }

    private static boolean outlivesUs(Class<?> type) {
        ClassLoader loader = ClassCache.class.getClassLoader();
        while (loader != null && loader != type.getClassLoader()) {
            loader = loader.getParent();
        }
        return loader == type.getClassLoader();
    }
}
