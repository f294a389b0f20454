package io.xastore.internal.statement;

import io.xastore.internal.event.BranchId;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.statement.Statement.Local;
import io.xastore.internal.statement.Statement.Plain;
import io.xastore.internal.statement.Statement.Recover;
import io.xastore.internal.statement.Statement.XaVerb;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/** Parses one statement by recursive descent. docs/statements.md has the grammar. */
record Parser(Tokens tokens) {
    /** All of an int but -1, which XA reserves. MariaDB stops at half of that, but a manager may use the rest. */
    private static final long MAX_FORMAT_ID = 0xFFFFFFFEL;

    static Statement parse(String text, List<@Nullable Object> parameters) {
        Tokens tokens = new Tokens(new Lexer(text, parameters));
        Statement statement = new Parser(tokens).statement();
        tokens.expectEnd();
        return statement;
    }

    static BranchId parseXid(String text) {
        Tokens tokens = new Tokens(new Lexer(text, List.of()));
        BranchId xid = new Parser(tokens).xid();
        tokens.expectEnd();
        return xid;
    }

    private Statement statement() {
        Statement statement = new RowParser(tokens).statement();
        if (statement == null) {
            statement = new TableParser(tokens).statement();
        }
        if (statement != null) {
            return statement;
        } else if (tokens.accept("XA")) {
            return xa();
        } else if (tokens.accept("START", "TRANSACTION")) {
            return Local.BEGIN;
        }
        for (Local local : Local.values()) {
            if (tokens.accept(local.name())) {
                tokens.accept("WORK");
                return local;
            }
        }
        return administration();
    }

    private Statement xa() {
        if (tokens.accept("START") || tokens.accept("BEGIN")) {
            BranchId xid = xid();
            XaVerb verb = tokens.accept("JOIN") ? XaVerb.JOIN : tokens.accept("RESUME") ? XaVerb.RESUME : XaVerb.START;
            return new Statement.OnBranch(verb, xid);
        } else if (tokens.accept("END")) {
            BranchId xid = xid();
            XaVerb verb = !tokens.accept("SUSPEND")
                    ? XaVerb.END
                    : tokens.accept("FOR", "MIGRATE") ? XaVerb.MIGRATE : XaVerb.SUSPEND;
            return new Statement.OnBranch(verb, xid);
        } else if (tokens.accept("COMMIT")) {
            BranchId xid = xid();
            return new Statement.OnBranch(tokens.accept("ONE", "PHASE") ? XaVerb.COMMIT_ONE_PHASE : XaVerb.COMMIT, xid);
        }
        for (XaVerb verb : List.of(XaVerb.PREPARE, XaVerb.ROLLBACK, XaVerb.FORGET)) {
            if (tokens.accept(verb.name())) {
                return new Statement.OnBranch(verb, xid());
            }
        }
        tokens.expect("RECOVER");
        return recoverFormat();
    }

    private Recover recoverFormat() {
        if (tokens.accept("CONVERT", "XID")) {
            return Recover.HEXADECIMAL;
        } else if (!tokens.accept("FORMAT", "=")) {
            return Recover.RAW;
        }
        int start = tokens.offset();
        return switch (tokens.nameOrText("a format").toUpperCase(Locale.ROOT)) {
            case "RAW" -> Recover.RAW;
            case "SQL" -> Recover.SQL;
            default -> throw tokens.error(start, "the formats are 'RAW' and 'SQL'");
        };
    }

    private BranchId xid() {
        byte[] globalId = xidPart("a global transaction id");
        if (!tokens.accept(",")) {
            return BranchId.of(1, globalId, new byte[0]);
        }
        byte[] qualifier = xidPart("a branch qualifier");
        return BranchId.of(
                tokens.accept(",") ? (int) tokens.count("a format id", MAX_FORMAT_ID) : 1, globalId, qualifier);
    }

    private byte[] xidPart(String what) {
        int start = tokens.offset();
        byte[] part = tokens.bytes(what);
        if (part.length > Xid.MAXGTRIDSIZE) {
            throw tokens.error(start, what + " has at most " + Xid.MAXGTRIDSIZE + " bytes, not " + part.length);
        }
        return part;
    }

    private Statement administration() {
        if (tokens.accept("SET")) {
            return set();
        } else if (tokens.accept("SHOW")) {
            return show();
        } else if (tokens.accept("FLUSH")) {
            tokens.accept("BINARY");
            tokens.expect("LOGS");
            return Plain.FLUSH_BINARY_LOGS;
        } else if (tokens.accept("PURGE", "BINARY", "LOGS")) {
            return purge();
        } else if (tokens.accept("CHECKPOINT")) {
            return Plain.CHECKPOINT;
        } else if (tokens.accept("BACKUP", "TO")) {
            return new Statement.Backup(tokens.text("a directory"));
        }
        throw tokens.unexpected();
    }

    private Statement set() {
        if (tokens.accept("@@")) {
            tokens.accept("SESSION", ".");
        } else {
            tokens.accept("SESSION");
        }
        if (tokens.accept("TRANSACTION", "ISOLATION", "LEVEL")) {
            String level = tokens.name("an isolation level");
            return new Statement.SetVariable(
                    Setting.ISOLATION,
                    level.matches("(?i)read|repeatable") ? level + " " + tokens.name("the rest of the level") : level);
        }
        Setting setting;
        if (tokens.accept("transaction_isolation") || tokens.accept("tx_isolation")) {
            setting = Setting.ISOLATION;
        } else if (tokens.accept("xa_detach_on_prepare")) {
            setting = Setting.XA_DETACH_ON_PREPARE;
        } else {
            tokens.expect("legacy_xa_rollback_at_disconnect");
            setting = Setting.LEGACY_XA_ROLLBACK_AT_DISCONNECT;
        }
        if (!tokens.accept(":=")) {
            tokens.expect("=");
        }
        return new Statement.SetVariable(setting, tokens.nameOrText("a value"));
    }

    private Statement show() {
        if (tokens.accept("CREATE", "TABLE")) {
            return new Statement.ShowCreateTable(tokens.name("a table"));
        } else if (tokens.accept("DEAD", "LETTERS")) {
            return new Statement.ShowDeadLetters(new RowParser(tokens).limit());
        } else if (tokens.accept("BINLOG", "EVENTS")) {
            String file = tokens.accept("IN") ? tokens.text("a log file") : null;
            long offset = tokens.accept("FROM") ? tokens.count("an offset", Long.MAX_VALUE) : 0;
            return new Statement.ShowEvents(file, offset, new RowParser(tokens).limit());
        }
        for (Plain plain : Plain.values()) {
            String[] words = plain.name().split("_", -1);
            if (words[0].equals("SHOW") && tokens.accept(words[1], Arrays.copyOfRange(words, 2, words.length))) {
                return plain;
            }
        }
        throw tokens.unexpected();
    }

    private Statement purge() {
        if (tokens.accept("TO")) {
            return new Statement.PurgeTo(tokens.text("a log file"));
        }
        tokens.expect("BEFORE");
        return new Statement.PurgeBefore(
                tokens.accept("NOW", "(", ")") ? null : Values.instantOf(tokens.value(), "BEFORE"));
    }
}
