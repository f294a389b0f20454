<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>io.xastore</groupId>
    <artifactId>xastore-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>xastore-rar</artifactId>
  <packaging>rar</packaging>
  <description>The resource adapter archive that a server deploys.</description>

  <dependencies>
    <!-- Provided, so that they stay out of the plain rar. The assembly adds them to the full one. -->
    <dependency>
      <groupId>io.xastore</groupId>
      <artifactId>xastore-rocksdb</artifactId>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>io.xastore</groupId>
      <artifactId>xastore-cluster</artifactId>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>io.xastore</groupId>
      <artifactId>xastore-impl</artifactId>
      <exclusions>
        <exclusion>
          <!-- Already inside xastore-impl, relocated. -->
          <groupId>com.h2database</groupId>
          <artifactId>h2-mvstore</artifactId>
        </exclusion>
      </exclusions>
    </dependency>

    <dependency>
      <groupId>org.jboss.ironjacamar</groupId>
      <artifactId>ironjacamar-validator</artifactId>
      <version>3.0.14.Final</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <finalName>xastore</finalName>
    <plugins>
      <plugin>
        <!-- Writes the descriptors into the directory that both rars are packed from. -->
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <executions>
          <execution>
            <phase>prepare-package</phase>
            <goals>
              <goal>java</goal>
            </goals>
            <configuration>
              <mainClass>io.xastore.rar.Descriptors</mainClass>
              <arguments>
                <argument>${project.basedir}/src/main/templates</argument>
                <argument>${project.build.directory}/xastore/META-INF</argument>
              </arguments>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-rar-plugin</artifactId>
        <version>3.0.0</version>
        <configuration>
          <includeJar>false</includeJar>
          <archive>
            <addMavenDescriptor>false</addMavenDescriptor>
          </archive>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-assembly-plugin</artifactId>
        <version>3.7.1</version>
        <executions>
          <execution>
            <phase>package</phase>
            <goals>
              <goal>single</goal>
            </goals>
            <configuration>
              <descriptors>
                <descriptor>src/main/assembly/full.xml</descriptor>
              </descriptors>
              <recompressZippedFiles>false</recompressZippedFiles>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <classesDirectory>${project.build.outputDirectory}</classesDirectory>
        </configuration>
        <executions>
          <execution>
            <goals>
              <goal>integration-test</goal>
              <goal>verify</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
