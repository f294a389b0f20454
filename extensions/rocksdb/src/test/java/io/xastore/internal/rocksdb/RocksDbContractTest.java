package io.xastore.internal.rocksdb;

import io.xastore.internal.storage.StorageEngineContract;

class RocksDbContractTest extends StorageEngineContract {
    RocksDbContractTest() {
        super(new RocksDbProvider());
    }
}
