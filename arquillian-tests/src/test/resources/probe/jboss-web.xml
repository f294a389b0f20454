<?xml version="1.0" encoding="UTF-8"?>
<jboss-web xmlns="http://www.jboss.com/xml/ns/javaee">
  <resource-ref>
    <res-ref-name>eis/xastore</res-ref-name>
    <res-type>io.xastore.StoreConnectionFactory</res-type>
    <lookup-name>java:/eis/xastore</lookup-name>
  </resource-ref>
  <resource-ref>
    <res-ref-name>eis/same-store</res-ref-name>
    <res-type>io.xastore.StoreConnectionFactory</res-type>
    <lookup-name>java:/eis/same-store</lookup-name>
  </resource-ref>
  <resource-ref>
    <res-ref-name>eis/other-store</res-ref-name>
    <res-type>io.xastore.StoreConnectionFactory</res-type>
    <lookup-name>java:/eis/other-store</lookup-name>
  </resource-ref>
  <resource-ref>
    <res-ref-name>jdbc/orders</res-ref-name>
    <res-type>javax.sql.DataSource</res-type>
    <lookup-name>java:/jdbc/orders</lookup-name>
  </resource-ref>
</jboss-web>
