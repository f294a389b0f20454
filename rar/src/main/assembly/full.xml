<?xml version="1.0" encoding="UTF-8"?>
<!-- xastore-full.rar: all that the plain rar has, and the extensions. -->
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0">
  <id>full</id>
  <formats>
    <format>rar</format>
  </formats>
  <includeBaseDirectory>false</includeBaseDirectory>
  <fileSets>
    <fileSet>
      <directory>${project.build.directory}/xastore</directory>
      <outputDirectory/>
    </fileSet>
  </fileSets>
  <dependencySets>
    <dependencySet>
      <scope>provided</scope>
      <useProjectArtifact>false</useProjectArtifact>
      <includes>
        <include>io.xastore:xastore-rocksdb</include>
        <include>org.rocksdb:rocksdbjni</include>
        <include>io.xastore:xastore-cluster</include>
        <include>org.apache.ratis:*</include>
        <include>org.slf4j:slf4j-api</include>
      </includes>
    </dependencySet>
  </dependencySets>
</assembly>
