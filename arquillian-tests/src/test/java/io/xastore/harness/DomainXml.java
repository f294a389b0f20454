package io.xastore.harness;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;
import org.xml.sax.SAXException;

/** Edits the configuration of Payara Server or Micro before its first start. */
final class DomainXml {
    private final Document document;

    DomainXml(InputStream shipped) throws IOException {
        try {
            document = DocumentBuilderFactory.newDefaultInstance()
                    .newDocumentBuilder()
                    .parse(shipped);
        } catch (ParserConfigurationException | SAXException e) {
            throw new IOException(e);
        }
    }

    /** As shipped, Payara listens on every interface, looks for cluster members and reports to its vendor. */
    void confineTo(Ports ports) {
        for (Element listener : all("network-listener")) {
            listener.setAttribute("address", Ports.HOST);
            switch (listener.getAttribute("name")) {
                case "http-listener", "http-listener-1" -> listener.setAttribute("port", String.valueOf(ports.http()));
                case "admin-listener" -> listener.setAttribute("port", String.valueOf(ports.admin()));
                default -> listener.setAttribute("enabled", "false");
            }
        }
        for (String tag : List.of("iiop-listener", "jmx-connector")) {
            for (Element listener : all(tag)) {
                listener.setAttribute("address", Ports.HOST);
                listener.setAttribute("enabled", "false");
            }
        }
        for (Element config : all("config")) {
            child(config, "phone-home-runtime-configuration").setAttribute("enabled", "false");
            Element hazelcast = child(config, "hazelcast-config-specific-configuration");
            hazelcast.setAttribute("enabled", "false");
            hazelcast.setAttribute("clustering-enabled", "false");
        }
        for (Element property : all("property")) {
            property.setAttribute("value", property.getAttribute("value").replace(";AUTO_SERVER=TRUE", ""));
        }
        for (Element option : all("jvm-options")) {
            option.setTextContent(option.getTextContent().replace("org.apache.felix.shell.remote,", ""));
        }
    }

    /** Payara Server would start a broker, with a port of its own, on demand. Micro has none. */
    void disableMessaging() {
        for (Element config : all("config")) {
            child(config, "jms-service").setAttribute("type", "DISABLED");
        }
    }

    void addJvmOptions(List<String> options) {
        Element java = all("java-config").get(0);
        for (String option : options) {
            java.appendChild(document.createElement("jvm-options")).setTextContent(option);
        }
    }

    void write(Path file) throws IOException {
        try {
            TransformerFactory.newDefaultInstance()
                    .newTransformer()
                    .transform(new DOMSource(document), new StreamResult(file.toFile()));
        } catch (TransformerException e) {
            throw new IOException(e);
        }
    }

    private List<Element> all(String tag) {
        NodeList nodes = document.getElementsByTagName(tag);
        return IntStream.range(0, nodes.getLength())
                .mapToObj(index -> (Element) nodes.item(index))
                .toList();
    }

    private Element child(Element parent, String tag) {
        NodeList present = parent.getElementsByTagName(tag);
        return (Element) (present.getLength() > 0 ? present.item(0) : parent.appendChild(document.createElement(tag)));
    }
}
