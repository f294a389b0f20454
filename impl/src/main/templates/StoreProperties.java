package io.xastore.connector;

import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import java.io.Serializable;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The properties that a server sets on a factory: the directory, and every setting under its own name. All are text,
 * so that they are read as people type them, and a blank one stands for its default.
 */
public abstract class StoreProperties implements Serializable {
    private static final long serialVersionUID = 1L;

    private final EnumMap<Setting, String> values = new EnumMap<>(Setting.class);
    private @Nullable String directory;

    StoreProperties() {}

    public @Nullable String getDirectory() {
        return directory;
    }

    /** Sets where the store is. A relative path is under the server's data directory; the default is {@code xastore}. */
    public void setDirectory(@Nullable String directory) {
        this.directory = directory;
    }

    // The build puts a getter and a setter for each setting here.

    private void set(Setting setting, @Nullable String value) {
        values.compute(setting, (unused, old) -> value);
    }

    final Settings settings() {
        Map<String, String> byName = new HashMap<>();
        values.forEach((setting, value) -> byName.put(setting.key(), value));
        return Settings.parse(byName);
    }

    final boolean hasSameProperties(StoreProperties other) {
        return Objects.equals(directory, other.directory) && values.equals(other.values);
    }

    final int propertiesHashCode() {
        return Objects.hash(directory, values.toString());
    }
}
