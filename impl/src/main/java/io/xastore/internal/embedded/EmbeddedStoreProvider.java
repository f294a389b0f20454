package io.xastore.internal.embedded;

import io.xastore.XaStore;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.store.Store;
import io.xastore.spi.StoreProvider;
import java.nio.file.Path;
import java.util.Map;

/** What {@link XaStore#open} finds through the service loader. */
public final class EmbeddedStoreProvider implements StoreProvider {
    @Override
    public XaStore open(Path directory, Map<String, String> settings) {
        return new EmbeddedStore(Store.open(
                ErrorCode.required(directory, "The directory"),
                Settings.parse(ErrorCode.required(settings, "The settings"))));
    }
}
