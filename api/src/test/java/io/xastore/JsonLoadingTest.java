package io.xastore;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

public class JsonLoadingTest {
    public record Deployed(String name) {}

    private static URLClassLoader loaderOf(Class<?>... types) {
        URL[] places = Arrays.stream(types)
                .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
                .toArray(URL[]::new);
        return new URLClassLoader(places, ClassLoader.getPlatformClassLoader());
    }

    private static <T> void use(Codec<T> codec) {
        codec.encode(codec.decode("{\"name\":\"a\"}".getBytes(UTF_8)));
    }

    private static WeakReference<ClassLoader> deployAndUse() throws IOException, ClassNotFoundException {
        try (URLClassLoader loader = loaderOf(Deployed.class)) {
            use(Codec.json(loader.loadClass(Deployed.class.getName())));
            return new WeakReference<>(loader);
        }
    }

    @Test
    void aCodecDoesNotKeepAnApplicationLoaded() throws Exception {
        WeakReference<ClassLoader> loader = deployAndUse();
        for (int round = 0; round < 20 && loader.get() != null; round++) {
            System.gc();
        }
        assertThat(loader.get()).isNull();
    }

    @Test
    void aMissingJsonbIsNamed() throws Exception {
        try (URLClassLoader loader = loaderOf(Codec.class)) {
            Class<?> codec = loader.loadClass(Codec.class.getName());
            assertThatThrownBy(() -> codec.getMethod("json", Class.class).invoke(null, String.class))
                    .cause()
                    .hasMessageContaining("needs JSON-B");
        }
    }
}
