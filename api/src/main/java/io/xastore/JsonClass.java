package io.xastore;

import static java.lang.reflect.Modifier.isStatic;

import io.xastore.JsonProperty.Members;
import io.xastore.JsonProperty.Role;
import jakarta.json.bind.annotation.JsonbCreator;
import jakarta.json.bind.annotation.JsonbTypeInfo;
import jakarta.json.bind.annotation.JsonbVisibility;
import java.lang.annotation.Annotation;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Parameter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A class as JSON-B sees it, found by reflection since JSON-B does not tell. Never changes once it is built. */
final class JsonClass {
    private static final ClassCache<JsonClass> CACHE = new ClassCache<>(JsonClass::new);
    private static final Pattern ACCESSOR = Pattern.compile("(get|is|set)(.+)");

    private final Class<?> type;
    private final Set<Class<?>> lineage = new LinkedHashSet<>();
    private final Map<Role, List<JsonProperty>> byRole = new EnumMap<>(Role.class);
    private final Map<String, JsonProperty> byReadName = new HashMap<>();
    private final List<JsonbTypeInfo> typeInfos;
    private final boolean jsonValue;
    private final boolean customised;
    private final boolean constructible;
    private final boolean hasEquals;
    private final boolean hasCustomisedProperty;

    static JsonClass of(Class<?> type) {
        return CACHE.get(type);
    }

    private JsonClass(Class<?> type) {
        this.type = type;
        addToLineage(type);
        typeInfos = lineage.stream()
                .map(next -> next.getDeclaredAnnotation(JsonbTypeInfo.class))
                .filter(Objects::nonNull)
                .toList();
        jsonValue = lineage.stream().anyMatch(next -> next.getName().equals("jakarta.json.JsonValue"));
        customised = JsonProperty.CONVERTERS.stream().anyMatch(this::has) || has(JsonbVisibility.class);
        constructible = type.isRecord()
                || creator().isPresent()
                || Arrays.stream(type.getDeclaredConstructors()).anyMatch(next -> next.getParameterCount() == 0);
        if (!isOpaque()) {
            members().forEach((name, members) -> add(members.toProperty(name, type, this::has)));
        }
        hasCustomisedProperty = properties(Role.STORED).stream().anyMatch(JsonProperty::customised);
        hasEquals = Arrays.stream(type.getMethods())
                .anyMatch(next -> next.getName().equals("equals") && next.getDeclaringClass() != Object.class);
    }

    /** Returns whether the class is one whose form JSON-B knows by itself, so that its properties do not count. */
    boolean isOpaque() {
        return DeclaredType.isBuiltIn(type) || Enum.class.isAssignableFrom(type) || jsonValue;
    }

    boolean isJsonValue() {
        return jsonValue;
    }

    /** Returns whether an annotation decides the form of the whole class in JSON. */
    boolean isCustomised() {
        return customised;
    }

    boolean hasCustomisedProperty() {
        return hasCustomisedProperty;
    }

    boolean hasEquals() {
        return hasEquals;
    }

    boolean isConstructible() {
        return constructible;
    }

    List<JsonbTypeInfo> typeInfos() {
        return typeInfos;
    }

    List<JsonProperty> properties(Role role) {
        return byRole.getOrDefault(role, List.of());
    }

    @Nullable
    JsonProperty readFrom(Object jsonName) {
        return byReadName.get(jsonName);
    }

    private void add(JsonProperty property) {
        byRole.computeIfAbsent(property.role(), role -> new ArrayList<>()).add(property);
        if (property.readType() != Object.class) {
            byReadName.put(property.readName(), property);
        } else if (property.role() != Role.HIDDEN) {
            byReadName.putIfAbsent(property.readName(), property);
        }
    }

    private void addToLineage(@Nullable Class<?> next) {
        if (next != null && next != Object.class && lineage.add(next)) {
            addToLineage(next.getSuperclass());
            Arrays.stream(next.getInterfaces()).forEach(this::addToLineage);
        }
    }

    private boolean has(Class<? extends Annotation> annotation) {
        return lineage.stream()
                .anyMatch(next -> next.isAnnotationPresent(annotation)
                        || (next.getPackage() != null && next.getPackage().isAnnotationPresent(annotation)));
    }

    private Optional<Executable> creator() {
        return Stream.<Executable>concat(
                        Arrays.stream(type.getDeclaredConstructors()), Arrays.stream(type.getDeclaredMethods()))
                .filter(next -> next.isAnnotationPresent(JsonbCreator.class))
                .findFirst()
                .or(() -> type.isRecord() ? Optional.of(type.getDeclaredConstructors()[0]) : Optional.empty());
    }

    private Map<String, Members> members() {
        Map<String, Members> all = new TreeMap<>();
        for (Class<?> owner : lineage) {
            if (DeclaredType.isBuiltIn(owner) && DeclaredType.isContainer(type)) {
                continue;
            }
            for (Field field : owner.getDeclaredFields()) {
                if (!isStatic(field.getModifiers()) && !field.isSynthetic()) {
                    Members members = all.computeIfAbsent(field.getName(), name -> new Members());
                    members.field = Objects.requireNonNullElse(members.field, field);
                }
            }
            for (Method method : owner.getDeclaredMethods()) {
                if (!isStatic(method.getModifiers()) && !method.isSynthetic()) {
                    addAccessor(method, all);
                }
            }
        }
        creator().ifPresent(creator -> Arrays.stream(creator.getParameters()).forEach(next -> addParameter(next, all)));
        return all;
    }

    private void addAccessor(Method method, Map<String, Members> all) {
        Matcher accessor = ACCESSOR.matcher(method.getName());
        boolean getter = method.getParameterCount() == 0 && method.getReturnType() != void.class;
        if (type.isRecord()) {
            if (getter && (all.containsKey(method.getName()) || accessor.matches())) {
                Members members = all.computeIfAbsent(method.getName(), name -> new Members());
                members.getter = Objects.requireNonNullElse(members.getter, method);
            }
        } else if (accessor.matches()) {
            Members members = all.computeIfAbsent(decapitalised(accessor.group(2)), name -> new Members());
            boolean sets = accessor.group(1).equals("set");
            if (getter && !sets) {
                members.getter = Objects.requireNonNullElse(members.getter, method);
            } else if (sets && method.getParameterCount() == 1) {
                members.overloadedSetter |=
                        members.setter != null && members.setter.getDeclaringClass() == method.getDeclaringClass();
                members.setter = Objects.requireNonNullElse(members.setter, method);
            }
        }
    }

    private static void addParameter(Parameter parameter, Map<String, Members> all) {
        String jsonName = JsonProperty.jsonName(parameter.getName(), parameter);
        String name = all.entrySet().stream()
                .filter(entry -> jsonName.equals(
                        JsonProperty.jsonName(entry.getKey(), entry.getValue().getter, entry.getValue().field)))
                .map(Map.Entry::getKey)
                .findFirst()
                .orElse(jsonName);
        all.computeIfAbsent(name, unused -> new Members()).parameter = parameter;
    }

    /** As in JavaBeans, {@code getUrl} is for {@code url} and {@code getURL} for {@code URL}. */
    private static String decapitalised(String name) {
        boolean acronym =
                name.length() > 1 && Character.isUpperCase(name.charAt(0)) && Character.isUpperCase(name.charAt(1));
        return acronym ? name : Character.toLowerCase(name.charAt(0)) + name.substring(1);
    }
}
