<?xml version="1.0" encoding="UTF-8"?>
<!-- Tells WildFly what @Resource(name = "eis/xastore") means. Payara finds its resource of that name by itself. -->
<jboss-web xmlns="http://www.jboss.com/xml/ns/javaee">
  <resource-ref>
    <res-ref-name>eis/xastore</res-ref-name>
    <res-type>io.xastore.StoreConnectionFactory</res-type>
    <lookup-name>java:/eis/xastore</lookup-name>
  </resource-ref>
</jboss-web>
