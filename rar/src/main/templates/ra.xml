<?xml version="1.0" encoding="UTF-8"?>
<connector xmlns="https://jakarta.ee/xml/ns/jakartaee" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
           xsi:schemaLocation="https://jakarta.ee/xml/ns/jakartaee https://jakarta.ee/xml/ns/jakartaee/connector_2_1.xsd"
           version="2.1" metadata-complete="true">
  <description>A durable, ordered key/value store that takes part in XA transactions.</description>
  <display-name>xastore</display-name>
  <vendor-name>xastore</vendor-name>
  <eis-type>Key/value store</eis-type>
  <resourceadapter>
    <resourceadapter-class>io.xastore.connector.XaStoreResourceAdapter</resourceadapter-class>
    <outbound-resourceadapter>
      <connection-definition>
        <managedconnectionfactory-class>io.xastore.connector.XaStoreManagedConnectionFactory</managedconnectionfactory-class>
        <!-- A property that is blank or absent has its default. Sizes may have a unit, as in 64MB. -->
        <config-property>
          <description>
            Where the store keeps its files. A relative path is under the server's data directory. Factories that name
            the same directory share one store. Default xastore.
          </description>
          <config-property-name>directory</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <!-- The build puts the settings here. -->
        <connectionfactory-interface>io.xastore.StoreConnectionFactory</connectionfactory-interface>
        <connectionfactory-impl-class>io.xastore.connector.XaStoreConnectionFactory</connectionfactory-impl-class>
        <connection-interface>io.xastore.StoreConnection</connection-interface>
        <connection-impl-class>io.xastore.connector.XaStoreConnection</connection-impl-class>
      </connection-definition>
      <transaction-support>XATransaction</transaction-support>
      <reauthentication-support>false</reauthentication-support>
    </outbound-resourceadapter>
    <inbound-resourceadapter>
      <messageadapter>
        <messagelistener>
          <messagelistener-type>io.xastore.ChangeListener</messagelistener-type>
          <activationspec>
            <activationspec-class>io.xastore.connector.XaStoreActivationSpec</activationspec-class>
            <required-config-property>
              <description>The name under which the store keeps the position.</description>
              <config-property-name>subscription</config-property-name>
            </required-config-property>
          </activationspec>
        </messagelistener>
      </messageadapter>
    </inbound-resourceadapter>
  </resourceadapter>
</connector>
