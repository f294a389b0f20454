package io.xastore.internal.storage;

import io.xastore.internal.storage.mvstore.MvStoreProvider;

class MvStoreContractTest extends StorageEngineContract {
    MvStoreContractTest() {
        super(new MvStoreProvider());
    }
}
