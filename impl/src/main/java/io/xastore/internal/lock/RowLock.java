package io.xastore.internal.lock;

import io.xastore.internal.bytes.Key;
import java.util.ArrayList;
import java.util.List;

/** The holders of one key: any number who share it, or one who has it exclusively. */
final class RowLock {
    final Key key;
    final List<Owner> owners = new ArrayList<>(1);
    boolean exclusive;

    RowLock(Key key) {
        this.key = key;
    }
}
