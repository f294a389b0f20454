package io.xastore.spi;

import io.xastore.XaStore;
import java.nio.file.Path;
import java.util.Map;

/** The service behind {@link XaStore#open}. */
public interface StoreProvider {
    XaStore open(Path directory, Map<String, String> settings);
}
