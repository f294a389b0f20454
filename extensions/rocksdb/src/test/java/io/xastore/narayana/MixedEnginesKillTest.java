package io.xastore.narayana;

/** The bank keeps its accounts in RocksDB and its tellers in MVStore, so that every transfer spans both. */
class MixedEnginesKillTest extends KillTest {
    @Override
    String accountsEngine() {
        return "ROCKSDB";
    }
}
