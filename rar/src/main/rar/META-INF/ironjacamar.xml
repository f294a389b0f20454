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
      <config-property name="isolation">${xastore.isolation:}</config-property>
      <config-property name="lockWaitTimeoutMillis">${xastore.lockWaitTimeoutMillis:}</config-property>
      <config-property name="transactionTimeoutSeconds">${xastore.transactionTimeoutSeconds:}</config-property>
      <config-property name="inDoubtWarningSeconds">${xastore.inDoubtWarningSeconds:}</config-property>
      <config-property name="cacheSize">${xastore.cacheSize:}</config-property>
      <config-property name="writeBufferSize">${xastore.writeBufferSize:}</config-property>
      <config-property name="logFileSize">${xastore.logFileSize:}</config-property>
      <config-property name="logRetentionSize">${xastore.logRetentionSize:}</config-property>
      <config-property name="logRetentionHours">${xastore.logRetentionHours:}</config-property>
      <config-property name="maxKeySize">${xastore.maxKeySize:}</config-property>
      <config-property name="maxValueSize">${xastore.maxValueSize:}</config-property>
      <config-property name="maxTransactionSize">${xastore.maxTransactionSize:}</config-property>
      <config-property name="maxTransactionLocks">${xastore.maxTransactionLocks:}</config-property>
      <config-property name="transactionMemorySize">${xastore.transactionMemorySize:}</config-property>
      <config-property name="snapshotRetentionSize">${xastore.snapshotRetentionSize:}</config-property>
      <config-property name="xaDetachOnPrepare">${xastore.xaDetachOnPrepare:}</config-property>
      <config-property name="legacyXaRollbackAtDisconnect">${xastore.legacyXaRollbackAtDisconnect:}</config-property>
      <config-property name="maxResultSize">${xastore.maxResultSize:}</config-property>
      <config-property name="defaultEngine">${xastore.defaultEngine:}</config-property>
      <config-property name="rocksDbMemorySize">${xastore.rocksDbMemorySize:}</config-property>
      <config-property name="coordinatorLog">${xastore.coordinatorLog:}</config-property>
      <config-property name="logRingSize">${xastore.logRingSize:}</config-property>
      <config-property name="clusterMember">${xastore.clusterMember:}</config-property>
      <config-property name="clusterPeers">${xastore.clusterPeers:}</config-property>
      <config-property name="clusterListenAddress">${xastore.clusterListenAddress:}</config-property>
      <config-property name="clusterRecoverAll">${xastore.clusterRecoverAll:}</config-property>
      <config-property name="clusterTimeoutMillis">${xastore.clusterTimeoutMillis:}</config-property>
      <config-property name="clusterTlsCertificate">${xastore.clusterTlsCertificate:}</config-property>
      <config-property name="clusterTlsKey">${xastore.clusterTlsKey:}</config-property>
      <config-property name="clusterTlsTrust">${xastore.clusterTlsTrust:}</config-property>
      <config-property name="clusterAllowPlaintext">${xastore.clusterAllowPlaintext:}</config-property>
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
