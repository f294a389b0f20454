package io.xastore.example;

import io.xastore.Codec;
import io.xastore.Range;
import io.xastore.StoreConnection;
import io.xastore.StoreConnectionFactory;
import io.xastore.Table;
import jakarta.annotation.Resource;
import jakarta.ejb.Stateless;
import jakarta.ejb.TransactionAttribute;
import jakarta.ejb.TransactionAttributeType;
import java.util.LinkedHashMap;
import java.util.Map;

/** How many of each item are left. */
@Stateless
public class Stock {
    @Resource(name = "eis/xastore")
    private StoreConnectionFactory stores;

    /** Sets an item's level. */
    public void set(String item, int quantity) {
        try (StoreConnection store = stores.getConnection()) {
            levels(store).put(item, quantity);
        }
    }

    /** Takes items out of stock as part of the caller's transaction, or rolls that back if there are too few. */
    @TransactionAttribute(TransactionAttributeType.MANDATORY)
    public void take(String item, int quantity) {
        try (StoreConnection store = stores.getConnection()) {
            Table<String, Integer> levels = levels(store);
            int left = levels.getForUpdate(item).orElse(0);
            if (left < quantity) {
                throw new OrderRefusedException("Only " + left + " left of " + item + ".");
            }
            levels.put(item, left - quantity);
        }
    }

    /** Returns every level. Outside a transaction a scan reads one snapshot, and makes no order wait. */
    @TransactionAttribute(TransactionAttributeType.NOT_SUPPORTED)
    public Map<String, Integer> all() {
        try (StoreConnection store = stores.getConnection()) {
            Map<String, Integer> all = new LinkedHashMap<>();
            levels(store).scan(Range.all()).forEachOrdered(row -> all.put(row.getKey(), row.getValue()));
            return all;
        }
    }

    private static Table<String, Integer> levels(StoreConnection store) {
        return store.table("stock", Codec.STRING, Codec.INT);
    }
}
