package io.xastore.durability;

class RocksDbQueueKillTest extends QueueKillTest {
    @Override
    String engine() {
        return "ROCKSDB";
    }
}
