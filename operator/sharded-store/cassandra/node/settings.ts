import { storePorts } from '../../../../crds/store-names.ts';
import { folders } from '../../layout.ts';

export const dataPath = '/var/lib/cassandra';

/** The image's own folder of settings is read-only, so the agent makes a copy here. */
export const confPath = `${folders.scratch}/cassandra`;

const encryption = {
  ssl_context_factory: { class_name: 'org.apache.cassandra.security.PEMBasedSslContextFactory' },
  keystore: `${confPath}/node.pem`,
  truststore: `${folders.tls}/ca.crt`,
  optional: false,
};

/** cassandra.yaml, less the name of the ring, the seeds and the addresses, which the agent adds. */
export function settingsOf(tls: boolean): Record<string, unknown> {
  const folder = (name: string): string => `${dataPath}/node/${name}`;
  return {
    partitioner: 'org.apache.cassandra.dht.Murmur3Partitioner',
    endpoint_snitch: 'SimpleSnitch',
    num_tokens: 16,
    allocate_tokens_for_local_replication_factor: 3,
    native_transport_port: storePorts.cassandra,
    data_file_directories: [folder('data')],
    commitlog_directory: folder('commitlog'),
    hints_directory: folder('hints'),
    saved_caches_directory: folder('saved_caches'),
    cdc_raw_directory: folder('cdc_raw'),
    // The stock setting acknowledges a write up to ten seconds before it is on disk.
    commitlog_sync: 'batch',
    // A node that only stopped serving would never be restarted.
    disk_failure_policy: 'die',
    commit_failure_policy: 'die',
    authenticator: 'PasswordAuthenticator',
    authorizer: 'CassandraAuthorizer',
    // Logins have three copies even in a ring of one, where a quorum of them cannot be had.
    auth_read_consistency_level: 'LOCAL_ONE',
    auth_write_consistency_level: 'LOCAL_ONE',
    ...(tls && {
      client_encryption_options: { ...encryption, enabled: true },
      server_encryption_options: { ...encryption, internode_encryption: 'all', require_client_auth: true },
    }),
  };
}

export const jvmOptions = [
  // JMX listens on loopback only, but a port-forward or a mesh's proxy gets there too.
  '-Dcom.sun.management.jmxremote.authenticate=true',
  '--add-exports=java.management/com.sun.jmx.remote.security=ALL-UNNAMED',
  // What an interrupted join had received lacks the writes since then.
  '-Dcassandra.reset_bootstrap_progress=true',
  // Only the first node makes the stock login, and it has nobody to wait for.
  '-Dcassandra.superuser_setup_delay_ms=0',
];

export const logSettings = `<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
    <encoder><pattern>%date{ISO8601} %level %logger{0}: %msg%n</pattern></encoder>
  </appender>
  <root level="INFO"><appender-ref ref="out"/></root>
</configuration>
`;
