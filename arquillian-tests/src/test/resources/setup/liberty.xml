<?xml version="1.0" encoding="UTF-8"?>
<server>
  <featureManager>
    <feature>connectors-2.1</feature>
    <feature>jndi-1.0</feature>
    <feature>jsonb-3.0</feature>
    <feature>mdb-4.0</feature>
    <!-- The rest are for the application of the tests. -->
    <feature>cdi-4.0</feature>
    <feature>enterpriseBeansLite-4.0</feature>
    <feature>jdbc-4.3</feature>
    <feature>restfulWS-3.1</feature>
  </featureManager>

  <httpEndpoint id="defaultHttpEndpoint" host="127.0.0.1" httpPort="${http.port}" httpsPort="-1"/>

  <resourceAdapter id="xastore" location="${server.config.dir}/xastore.rar"/>
  <connectionFactory jndiName="eis/xastore">
    <properties.xastore directory="${server.output.dir}/xastore"/>
  </connectionFactory>
  <connectionFactory jndiName="eis/same-store">
    <properties.xastore directory="${server.output.dir}/xastore"/>
  </connectionFactory>
  <connectionFactory jndiName="eis/other-store">
    <properties.xastore directory="${server.output.dir}/other-store"/>
  </connectionFactory>

  <activationSpec id="probe/BeforeDecision">
    <properties.xastore subscription="BEFORE_DECISION"/>
  </activationSpec>
  <activationSpec id="probe/AfterDecision">
    <properties.xastore subscription="AFTER_DECISION"/>
  </activationSpec>
  <activationSpec id="probe/BetweenCommits">
    <properties.xastore subscription="BETWEEN_COMMITS"/>
  </activationSpec>
  <activationSpec id="probe/SideBySide">
    <properties.xastore subscription="side-by-side"/>
  </activationSpec>

  <!-- WRITE_DELAY=0 makes H2 write a commit before it acknowledges it. -->
  <dataSource jndiName="jdbc/orders" type="javax.sql.XADataSource">
    <jdbcDriver javax.sql.XADataSource="org.h2.jdbcx.JdbcDataSource">
      <library>
        <file name="${h2.jar}"/>
      </library>
    </jdbcDriver>
    <properties URL="jdbc:h2:${server.output.dir}/orders;WRITE_DELAY=0;DB_CLOSE_ON_EXIT=FALSE" user="sa" password="sa"/>
  </dataSource>

  <webApplication location="probe.war">
    <classloader classProviderRef="xastore"/>
  </webApplication>
</server>
