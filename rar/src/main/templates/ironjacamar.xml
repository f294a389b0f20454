<?xml version="1.0" encoding="UTF-8"?>
<!-- Makes WildFly bind a connection factory as soon as the rar is deployed. Other servers ignore this file. -->
<ironjacamar xmlns="http://www.ironjacamar.org/doc/schema">
  <transaction-support>XATransaction</transaction-support>
  <connection-definitions>
    <!-- With tracking, WildFly would destroy a connection that is still open when its transaction ends. -->
    <connection-definition class-name="io.xastore.connector.XaStoreManagedConnectionFactory"
                           jndi-name="java:/eis/xastore" pool-name="xastore" tracking="false">
      <!-- Each setting comes from the system property xastore.NAME. Blank means the default. -->
      <config-property name="directory">${xastore.directory:}</config-property>
      <!-- The build puts the settings here. -->
      <xa-pool>
        <!-- Connections cost little, and the default of 20 would limit how many commits can share a flush. -->
        <max-pool-size>${xastore.maxPoolSize:256}</max-pool-size>
      </xa-pool>
      <recovery>
        <!-- WildFly recovers only a factory that has a credential. The store has no users and ignores it. -->
        <recover-credential>
          <user-name>xastore</user-name>
          <password>unused</password>
        </recover-credential>
      </recovery>
    </connection-definition>
  </connection-definitions>
</ironjacamar>
