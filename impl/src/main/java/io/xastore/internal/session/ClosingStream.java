package io.xastore.internal.session;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Objects;
import java.util.Set;
import java.util.stream.BaseStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Makes a stream end its scan at its terminal operation. Hardly anybody closes {@code scan(range).findFirst()}, and each would keep a
 * snapshot until it is collected, at the expense of the scans that are still being read.
 */
record ClosingStream(BaseStream<?, ?> stream, Runnable finished) implements InvocationHandler {
    private static final Set<String> KEEPING_OPEN =
            Set.of("iterator", "spliterator", "isParallel", "hashCode", "toString");

    /** @param finished runs after a terminal operation, unless that hands out an iterator */
    @SuppressWarnings("unchecked") // The proxy is of the stream's own type.
    static <T> Stream<T> of(Stream<T> stream, Runnable finished) {
        return (Stream<T>) proxyOf(stream, Stream.class, finished);
    }

    private static Object proxyOf(BaseStream<?, ?> stream, Class<?> type, Runnable finished) {
        return Proxy.newProxyInstance(
                ClosingStream.class.getClassLoader(), new Class<?>[] {type}, new ClosingStream(stream, finished));
    }

    @Override
    @SuppressWarnings("ReferenceEquality") // Streams are equal only to themselves.
    public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] arguments) throws Throwable {
        Class<?> type = method.getReturnType();
        if (method.getName().equals("equals")) {
            return proxy == Objects.requireNonNull(arguments)[0];
        }
        boolean intermediate = BaseStream.class.isAssignableFrom(type);
        boolean terminal = !intermediate && !KEEPING_OPEN.contains(method.getName());
        try {
            Object result = method.invoke(stream, arguments);
            if (!intermediate) {
                return result;
            }
            return result == stream
                    ? proxy
                    : proxyOf(
                            (BaseStream<?, ?>) result,
                            type == BaseStream.class ? proxy.getClass().getInterfaces()[0] : type,
                            finished);
        } catch (InvocationTargetException e) {
            // A stream that has been handed out as an iterator refuses other operations, and goes on.
            terminal &= !(e.getCause() instanceof IllegalStateException);
            throw Objects.requireNonNull(e.getCause());
        } finally {
            if (terminal) {
                finished.run();
            }
        }
    }
}
