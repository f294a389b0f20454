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
        <config-property>
          <description>The isolation level of connections that do not ask for one. Default SERIALIZABLE.</description>
          <config-property-name>isolation</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>How long a call waits for a lock before it fails; 0 fails at once. Default 50000.</description>
          <config-property-name>lockWaitTimeoutMillis</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>
            When an unprepared transaction is rolled back, unless the server sets another timeout. Default 3600.
          </description>
          <config-property-name>transactionTimeoutSeconds</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>How long a branch stays prepared before a warning names it. Default 300.</description>
          <config-property-name>inDoubtWarningSeconds</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>Memory for table pages. The default follows the size of the heap.</description>
          <config-property-name>cacheSize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>
            How much is committed between checkpoints. Up to twice this is held in memory, and replayed after a crash.
            The default follows the size of the heap.
          </description>
          <config-property-name>writeBufferSize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The size at which the log goes on in a new file. Default 32MB.</description>
          <config-property-name>logFileSize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>How much log is kept, unless more is still needed. Default 512MB.</description>
          <config-property-name>logRetentionSize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>How long log files are kept, unless they are still needed. Default 168.</description>
          <config-property-name>logRetentionHours</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The longest encoded key. Default 4KB.</description>
          <config-property-name>maxKeySize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The longest encoded value. The default follows the size of the heap.</description>
          <config-property-name>maxValueSize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The most that one transaction may write. The default follows the size of the heap.</description>
          <config-property-name>maxTransactionSize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The most rows and ranges that one transaction may lock. Default 1000000.</description>
          <config-property-name>maxTransactionLocks</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>
            Memory for the writes and locks of all open and prepared transactions together. The default follows the size
            of the heap.
          </description>
          <config-property-name>transactionMemorySize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>
            How much may be written to table files while an old snapshot keeps their space from being reused. Default
            4GB.
          </description>
          <config-property-name>snapshotRetentionSize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>Whether the statement XA PREPARE frees its connection. Default true.</description>
          <config-property-name>xaDetachOnPrepare</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>Whether closing a connection rolls back what XA PREPARE left on it. Default false.</description>
          <config-property-name>legacyXaRollbackAtDisconnect</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The largest result of a statement. The default follows the size of the heap.</description>
          <config-property-name>maxResultSize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The engine of new tables: MVSTORE, the default, or ROCKSDB with xastore-full.rar.</description>
          <config-property-name>defaultEngine</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>Native memory for RocksDB. Default 128MB.</description>
          <config-property-name>rocksDbMemorySize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>binlog, the default, or mmap for a ring of fixed size that keeps no history.</description>
          <config-property-name>coordinatorLog</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The size of the ring when coordinatorLog is mmap. Default 64MB.</description>
          <config-property-name>logRingSize</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The name of this store in its cluster. Needs xastore-full.rar.</description>
          <config-property-name>clusterMember</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The members, as a=host:port,b=host:port.</description>
          <config-property-name>clusterPeers</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>Where this member listens, if that is not where the others reach it.</description>
          <config-property-name>clusterListenAddress</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>Whether recovery also sees the branches of other members.</description>
          <config-property-name>clusterRecoverAll</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>How long a call waits for a majority.</description>
          <config-property-name>clusterTimeoutMillis</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The PEM file of this member's certificate chain.</description>
          <config-property-name>clusterTlsCertificate</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The PEM file of its private key.</description>
          <config-property-name>clusterTlsKey</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>The PEM file of the certificates that vouch for members.</description>
          <config-property-name>clusterTlsTrust</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
        <config-property>
          <description>Whether members may talk without TLS off loopback.</description>
          <config-property-name>clusterAllowPlaintext</config-property-name>
          <config-property-type>java.lang.String</config-property-type>
        </config-property>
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
