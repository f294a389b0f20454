package io.xastore.internal.storage;

import java.util.List;

/** What a transaction wrote to one table, in key order. */
public record TableWrites(TableDefinition table, List<Row> rows) {}
