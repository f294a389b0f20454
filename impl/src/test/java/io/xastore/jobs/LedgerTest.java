package io.xastore.jobs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.Codec;
import io.xastore.Pair;
import io.xastore.Range;
import io.xastore.Session;
import io.xastore.StoreConnection;
import io.xastore.Table;
import io.xastore.testing.TestStore;
import io.xastore.testing.Threads;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The code of docs/ledger.md. */
public class LedgerTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    public record Account(long balance, long entries) {}

    public record Entry(String reference, long amount) {}

    static Table<String, Account> accounts(StoreConnection connection) {
        return connection.table("accounts", Codec.STRING, Codec.json(Account.class));
    }

    static Table<Pair<String, Long>, Entry> entries(StoreConnection connection) {
        return connection.table("entries", Codec.pair(Codec.STRING, Codec.LONG), Codec.json(Entry.class));
    }

    static void transfer(StoreConnection connection, String reference, String from, String to, long amount) {
        if (amount <= 0 || from.equals(to)) {
            throw new IllegalArgumentException("A transfer needs a positive amount and two accounts.");
        }
        new TreeMap<>(Map.of(from, -amount, to, amount))
                .forEach((name, change) -> book(connection, name, new Entry(reference, change)));
    }

    static void book(StoreConnection connection, String name, Entry entry) {
        Account before = accounts(connection).getForUpdate(name).orElse(new Account(0, 0));
        Account after = new Account(Math.addExact(before.balance(), entry.amount()), before.entries() + 1);
        if (after.balance() < 0) {
            throw new IllegalStateException("Account " + name + " would be overdrawn.");
        }
        accounts(connection).put(name, after);
        entries(connection).put(Pair.of(name, after.entries()), entry);
    }

    static List<Entry> latest(StoreConnection connection, String name, int count) {
        Range<Pair<String, Long>> ofAccount = Range.withFirst(name);
        return entries(connection)
                .scan(ofAccount.descending())
                .limit(count)
                .map(Map.Entry::getValue)
                .toList();
    }

    private void deposit(String name, long amount) {
        try (Session session = store.connect()) {
            session.begin();
            book(session, name, new Entry("deposit", amount));
            session.commit();
        }
    }

    private void pay(String reference, String from, String to, long amount) {
        try (Session session = store.connect()) {
            session.begin();
            transfer(session, reference, from, to, amount);
            session.commit();
        }
    }

    @Test
    void anAccountsEntriesAreReadNewestFirst() {
        deposit("ann", 100);
        pay("rent", "ann", "bob", 60);
        pay("refund", "bob", "ann", 5);
        try (Session session = store.connect()) {
            assertThat(latest(session, "ann", 2)).containsExactly(new Entry("refund", 5), new Entry("rent", -60));
            assertThat(accounts(session).get("bob")).contains(new Account(55, 2));
        }
    }

    @Test
    void aRefusedTransferLeavesNothingInEitherAccount() {
        deposit("bob", 10);
        assertThatThrownBy(() -> pay("too much", "bob", "ann", 11)).hasMessageContaining("overdrawn");
        assertThatThrownBy(() -> pay("backwards", "ann", "bob", -1)).hasMessageContaining("positive");
        try (Session session = store.connect()) {
            assertThat(latest(session, "ann", 10)).isEmpty();
            assertThat(accounts(session).get("ann")).isEmpty();
            assertThat(accounts(session).get("bob")).contains(new Account(10, 1));
        }
    }

    @Test
    void transfersInOppositeDirectionsNeverDeadlockAndSurviveACrash() throws Exception {
        List<String> names = List.of("ann", "bob");
        names.forEach(name -> deposit(name, 100));
        Threads.inParallel(4, thread -> () -> {
            for (int round = 0; round < 25; round++) {
                pay(thread + "/" + round, names.get(thread % 2), names.get(1 - thread % 2), 1);
            }
        });
        store.crash();
        try (Session session = store.connect()) {
            for (String name : names) {
                List<Entry> all = latest(session, name, 1000);
                assertThat(all).hasSize(101);
                assertThat(all.stream().mapToLong(Entry::amount).sum()).isEqualTo(100);
                assertThat(accounts(session).get(name)).contains(new Account(100, 101));
            }
        }
    }
}
