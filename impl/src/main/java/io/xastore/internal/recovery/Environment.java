package io.xastore.internal.recovery;

import io.xastore.internal.disk.Disk;
import io.xastore.internal.jvm.StoreClock;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.storage.StorageEngine;
import java.util.List;

/** What an engine runs on. Tests pass a simulated disk and a clock that they move. */
public record Environment(Disk disk, Settings settings, StoreClock clock, List<StorageEngine.Provider> engines) {}
