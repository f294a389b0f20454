package io.xastore.rar;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.connector.XaStoreManagedConnectionFactory;
import java.beans.IntrospectionException;
import java.beans.Introspector;
import java.beans.PropertyDescriptor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import javax.xml.parsers.DocumentBuilderFactory;
import org.jboss.jca.validator.Validation;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;

class ArchiveIT {
    private static final Path RAR = Path.of("target/xastore.rar");

    @Test
    void ironJacamarsValidatorFindsNothing(@TempDir Path reports) throws IOException {
        int status = Validation.validate(RAR.toUri().toURL(), reports.toString());
        try (Stream<Path> files = Files.list(reports)) {
            for (Path report : files.toList()) {
                assertThat(report).content().isBlank();
            }
        }
        assertThat(status).isZero();
    }

    @Test
    void isUnderTwoMegabytes() throws IOException {
        assertThat(Files.size(RAR)).isLessThan(2_000_000);
    }

    @Test
    void holdsNoJarsButTheApiAndTheEngine() throws IOException {
        try (ZipFile rar = new ZipFile(RAR.toFile())) {
            assertThat(rar.stream().map(ZipEntry::getName).filter(name -> name.endsWith(".jar")))
                    .satisfiesExactlyInAnyOrder(
                            name -> assertThat(name).startsWith("xastore-api-"),
                            name -> assertThat(name).startsWith("xastore-impl-"));
        }
    }

    @Test
    void describesExactlyThePropertiesThatTheFactoryHas() throws Exception {
        List<Element> properties = properties("META-INF/ra.xml");
        assertThat(properties)
                .extracting(property -> text(property, "config-property-name"))
                .containsExactlyInAnyOrderElementsOf(factoryProperties());
        assertThat(properties)
                .allSatisfy(
                        property -> assertThat(text(property, "description")).isNotBlank());
    }

    @Test
    void wildFlyTakesEachPropertyFromASystemProperty() throws Exception {
        List<Element> properties = properties("META-INF/ironjacamar.xml");
        assertThat(properties)
                .extracting(property -> property.getAttribute("name"))
                .containsExactlyInAnyOrderElementsOf(factoryProperties());
        assertThat(properties)
                .allSatisfy(property -> assertThat(property.getTextContent())
                        .isEqualTo("${xastore." + property.getAttribute("name") + ":}"));
    }

    private static List<String> factoryProperties() throws IntrospectionException {
        return Stream.of(Introspector.getBeanInfo(XaStoreManagedConnectionFactory.class)
                        .getPropertyDescriptors())
                .filter(property -> property.getWriteMethod() != null && property.getPropertyType() == String.class)
                .map(PropertyDescriptor::getName)
                .toList();
    }

    private static List<Element> properties(String descriptor) throws Exception {
        try (ZipFile rar = new ZipFile(RAR.toFile())) {
            NodeList nodes = DocumentBuilderFactory.newDefaultInstance()
                    .newDocumentBuilder()
                    .parse(rar.getInputStream(rar.getEntry(descriptor)))
                    .getElementsByTagName("config-property");
            return IntStream.range(0, nodes.getLength())
                    .mapToObj(index -> (Element) nodes.item(index))
                    .toList();
        }
    }

    private static String text(Element parent, String tag) {
        return parent.getElementsByTagName(tag).item(0).getTextContent();
    }
}
