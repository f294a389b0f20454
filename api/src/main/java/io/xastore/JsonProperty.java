package io.xastore;

import static java.lang.reflect.Modifier.isPublic;
import static java.lang.reflect.Modifier.isTransient;

import jakarta.json.bind.annotation.JsonbDateFormat;
import jakarta.json.bind.annotation.JsonbNumberFormat;
import jakarta.json.bind.annotation.JsonbProperty;
import jakarta.json.bind.annotation.JsonbTransient;
import jakarta.json.bind.annotation.JsonbTypeAdapter;
import jakarta.json.bind.annotation.JsonbTypeDeserializer;
import jakarta.json.bind.annotation.JsonbTypeSerializer;
import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Parameter;
import java.lang.reflect.Type;
import java.time.temporal.Temporal;
import java.util.Calendar;
import java.util.Date;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One property of a class as JSON-B sees it.
 *
 * @param source the getter or field that has the value
 * @param readType what JSON-B reads the property as, which is Object if it does not read it or we cannot tell
 * @param customised whether an annotation decides its form in JSON
 */
record JsonProperty(
        String name,
        String writtenName,
        String readName,
        Role role,
        @Nullable Member source,
        Type type,
        Type readType,
        boolean customised) {
    static final List<Class<? extends Annotation>> CONVERTERS =
            List.of(JsonbTypeAdapter.class, JsonbTypeSerializer.class, JsonbTypeDeserializer.class);

    enum Role {
        /** Is written, and must come back. */
        STORED,
        /** Has a getter with no field, setter or creator parameter of its name. */
        COMPUTED,
        /** Has a field that JSON-B does not see. */
        HIDDEN,
        /** Is transient, or has no value to write. */
        LEFT_OUT
    }

    /** Returns this property as a superclass has it, or null if only the subclass does. */
    @Nullable
    JsonProperty in(Class<?> superclass) {
        if (source != null && source.getDeclaringClass().isAssignableFrom(superclass)) {
            return this;
        }
        JsonClass model = JsonClass.of(superclass);
        return Stream.concat(model.properties(Role.STORED).stream(), model.properties(Role.COMPUTED).stream())
                .filter(other -> other.name.equals(name))
                .findFirst()
                .orElse(null);
    }

    @Nullable
    Object valueIn(Object owner) {
        try {
            return source instanceof Method getter
                    ? getter.invoke(owner)
                    : ((Field) Objects.requireNonNull(source)).get(owner);
        } catch (ReflectiveOperationException e) {
            throw Misfit.perhapsOfNull("has a getter that fails or cannot be reached. Make it work on a value that was"
                            + " read back, or mark it @JsonbTransient.")
                    .inProperty(name);
        }
    }

    /** The members of a class that share a property's name, while they are being collected. */
    static final class Members {
        @Nullable
        Field field;

        @Nullable
        Method getter;

        @Nullable
        Method setter;

        @Nullable
        Parameter parameter;

        boolean overloadedSetter;

        JsonProperty toProperty(String name, Class<?> owner, Predicate<Class<? extends Annotation>> onClass) {
            Role role = role();
            Type type = Object.class;
            Member source = null;
            if (getter != null && role != Role.HIDDEN) {
                getter.trySetAccessible();
                source = getter;
                type = getter.getGenericReturnType();
            } else if (field != null) {
                source = field.trySetAccessible() || role == Role.STORED ? field : null;
                type = field.getGenericType();
            }
            Class<?> inner = DeclaredType.of(owner)
                    .resolve(source == null ? readType() : type)
                    .innermost();
            boolean number = inner.isPrimitive() || Number.class.isAssignableFrom(inner);
            boolean date = Stream.of(Temporal.class, Date.class, Calendar.class)
                    .anyMatch(kind -> kind.isAssignableFrom(inner));
            boolean customised = CONVERTERS.stream().anyMatch(this::has)
                    || has(JsonbNumberFormat.class)
                    || (number && onClass.test(JsonbNumberFormat.class))
                    || has(JsonbDateFormat.class)
                    || (date && onClass.test(JsonbDateFormat.class));
            return new JsonProperty(
                    name,
                    jsonName(name, getter, field),
                    jsonName(name, parameter, setter, field),
                    role,
                    source,
                    type,
                    readType(),
                    customised);
        }

        private Role role() {
            if (isMarkedTransient() || (getter == null && field == null)) {
                return Role.LEFT_OUT;
            }
            boolean visible =
                    getter != null ? isPublic(getter.getModifiers()) : field != null && isPublic(field.getModifiers());
            if (!visible) {
                return field == null ? Role.LEFT_OUT : Role.HIDDEN;
            }
            return field == null && setter == null && parameter == null ? Role.COMPUTED : Role.STORED;
        }

        private Type readType() {
            if (parameter != null) {
                return parameter.getParameterizedType();
            }
            if (isMarkedTransient() || overloadedSetter) {
                return Object.class;
            }
            if (setter != null) {
                return isPublic(setter.getModifiers()) ? setter.getGenericParameterTypes()[0] : Object.class;
            }
            return field != null && isPublic(field.getModifiers()) ? field.getGenericType() : Object.class;
        }

        private boolean isMarkedTransient() {
            return has(JsonbTransient.class) || (field != null && isTransient(field.getModifiers()));
        }

        private boolean has(Class<? extends Annotation> annotation) {
            return Stream.<AnnotatedElement>of(field, getter, setter, parameter)
                    .anyMatch(member -> member != null && member.isAnnotationPresent(annotation));
        }
    }

    static String jsonName(String javaName, @Nullable AnnotatedElement... members) {
        for (AnnotatedElement member : members) {
            JsonbProperty renamed = member == null ? null : member.getAnnotation(JsonbProperty.class);
            if (renamed != null && !renamed.value().isEmpty()) {
                return renamed.value();
            }
        }
        return javaName;
    }
}
