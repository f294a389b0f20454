package io.xastore.internal.settings;

import io.xastore.Isolation;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A checked value for every {@link Setting}. Immutable. */
public final class Settings {
    private final Map<Setting, Long> values = new EnumMap<>(Setting.class);

    private final Map<Setting, String> texts = new EnumMap<>(Setting.class);

    private Settings() {}

    /** Reads settings as people type them. A blank value stands for the default. */
    public static Settings parse(Map<String, String> given) {
        Settings settings = new Settings();
        for (Map.Entry<String, String> entry : given.entrySet()) {
            Setting setting = named(ErrorCode.required(entry.getKey(), "The name of a setting"));
            String text = ErrorCode.required(entry.getValue(), "The value of " + setting.key);
            if (!text.isBlank() && settings.values.put(setting, parse(setting, text)) != null) {
                throw ErrorCode.BAD_SETTING.exception(setting.key + " is given twice. Keep one.");
            }
            if (!text.isBlank() && setting.syntax instanceof Syntax.Text syntax) {
                settings.texts.put(setting, syntax.read(text).orElseThrow());
            }
        }
        for (Setting setting : Setting.values()) {
            settings.values.putIfAbsent(setting, setting.byDefault);
        }
        settings.checkCluster();
        return settings;
    }

    private void checkCluster() {
        if ((isOn(Setting.CLUSTER_MEMBER) || isOn(Setting.CLUSTER_PEERS))
                && clusterPeers().stream().noneMatch(peer -> peer.name().equals(text(Setting.CLUSTER_MEMBER)))) {
            throw ErrorCode.BAD_SETTING.exception(
                    describe(Setting.CLUSTER_MEMBER) + " is not among " + describe(Setting.CLUSTER_PEERS)
                            + ". Give both, with this member's name in each, or neither for a single store.");
        } else if (isOn(Setting.CLUSTER_MEMBER) && ringSize() > 0) {
            throw ErrorCode.BAD_SETTING.exception(
                    "A member of a cluster needs the log's history. Use coordinatorLog=binlog.");
        }
    }

    private static long parse(Setting setting, String text) {
        return setting.syntax
                .parse(text)
                .orElseThrow(() -> ErrorCode.BAD_SETTING.exception(setting.key + " cannot be " + Literals.text(text)
                        + ". Use " + setting.syntax.expected() + "."));
    }

    private static Setting named(String name) {
        for (Setting setting : Setting.values()) {
            if (Syntax.fold(setting.key).equals(Syntax.fold(name))) {
                return setting;
            }
        }
        throw ErrorCode.UNKNOWN_SETTING.exception("There is no setting " + Literals.text(name) + ". The settings are "
                + Stream.of(Setting.values()).map(Setting::key).collect(Collectors.joining(", ")) + ".");
    }

    /** Returns these settings with one changed. */
    public Settings with(Setting setting, String text) {
        Settings changed = new Settings();
        changed.values.putAll(values);
        changed.texts.putAll(texts);
        changed.values.put(setting, parse(setting, text));
        return changed;
    }

    public long get(Setting setting) {
        return values.getOrDefault(setting, setting.byDefault);
    }

    public boolean isOn(Setting setting) {
        return get(setting) != 0;
    }

    public String text(Setting setting) {
        return texts.getOrDefault(setting, setting.syntax.format(get(setting)));
    }

    /** Returns the setting with its value, for a message. */
    public String describe(Setting setting) {
        return setting.key + " (" + text(setting) + ")";
    }

    /** Returns the size of the log's ring, or zero if the log is a series of files. */
    public long ringSize() {
        return isOn(Setting.COORDINATOR_LOG) ? get(Setting.LOG_RING_SIZE) : 0;
    }

    /** Returns after how much a checkpoint is due. A third of a ring leaves room for the writes that arrive while one runs. */
    public long writeBufferSize() {
        return Math.min(get(Setting.WRITE_BUFFER_SIZE), ringSize() == 0 ? Long.MAX_VALUE : ringSize() / 3);
    }

    /** Returns after how much writers wait for that checkpoint. */
    public long fullWriteBufferSize() {
        return writeBufferSize() + writeBufferSize() / 8;
    }

    public List<PeerAddress> clusterPeers() {
        return PeerAddress.parseAll(text(Setting.CLUSTER_PEERS)).orElse(List.of());
    }

    public boolean detachesOnPrepare() {
        return isOn(Setting.XA_DETACH_ON_PREPARE) && !isOn(Setting.LEGACY_XA_ROLLBACK_AT_DISCONNECT);
    }

    public Isolation isolation() {
        return get(Setting.ISOLATION) == 0 ? Isolation.SERIALIZABLE : Isolation.REPEATABLE_READ;
    }

    /** Returns a setting of the store as a whole in which the others differ, if there is one. */
    public Optional<Setting> storeWideDifference(Settings others) {
        return Stream.of(Setting.values())
                .filter(setting ->
                        setting.scope == Setting.Scope.STORE && !text(setting).equals(others.text(setting)))
                .findFirst();
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Settings settings && values.equals(settings.values) && texts.equals(settings.texts);
    }

    @Override
    public int hashCode() {
        return values.hashCode();
    }
}
