import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, open, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { lastLines, RigError, run } from './commands.ts';
import { tether } from './kafka.ts';
import { fetchJars, type JarSet, missingForJars } from './maven.ts';
import { freePorts } from './ports.ts';
import { waitUntil } from './wait.ts';

export const cassandraVersion = '5.0.9';

export const cassandraJars: JarSet = {
  name: `cassandra-${cassandraVersion}`,
  artifacts: [`org.apache.cassandra:cassandra-all:${cassandraVersion}`],
};

export interface CassandraOptions {
  /** Asks for the login `cassandra`, with that word as its password, and offers TLS for the name localhost. */
  readonly secure?: boolean;
  /** Writes each change of the schema to disk, which `restart` needs. */
  readonly durable?: boolean;
  /** Settings of cassandra.yaml, over the rig's own. */
  readonly settings?: Readonly<Record<string, unknown>>;
  /** In place of the defaults, which favour a quick start and a small heap over throughput. */
  readonly jvmOptions?: readonly string[];
}

export interface CassandraServer {
  /** As `host:port`, the same after a restart. */
  readonly address: string;
  /** For a secure server: its certificate in PEM, which is its own CA. */
  readonly certificate?: string;
  /** A crash, which keeps the data. */
  kill(): Promise<void>;
  /** Kills the server if it runs, starts it on its old data, and waits until it serves. */
  restart(): Promise<void>;
  /** Ends the server and removes its data. */
  stop(): Promise<void>;
}

const quickJvm = ['-Xms128m', '-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'];

export const openedPackages = [
  ...['io', 'lang', 'lang.module', 'lang.reflect', 'math', 'net', 'nio'].map((name) => `java.base/java.${name}`),
  ...['util', 'util.concurrent', 'util.concurrent.atomic'].map((name) => `java.base/java.${name}`),
  ...['loader', 'math', 'misc', 'module', 'ref', 'reflect', 'util.jar'].map((name) => `java.base/jdk.internal.${name}`),
  'java.base/sun.nio.ch',
  'java.management.rmi/com.sun.jmx.remote.internal.rmi',
  'java.rmi/sun.rmi.registry',
  'java.rmi/sun.rmi.server',
  'jdk.management/com.sun.management.internal',
];

const properties = {
  'cassandra-foreground': 'yes',
  'cassandra.skip_wait_for_gossip_to_settle': 0,
  'cassandra.ring_delay_ms': 0,
  'cassandra.superuser_setup_delay_ms': 0,
  'cassandra.auth_bcrypt_gensalt_log2_rounds': 4,
  // Each table would register a hundred metrics. Without them the GC inspector logs an exception, which does no harm.
  'org.apache.cassandra.disable_mbean_registration': true,
  'java.net.preferIPv4Stack': true,
};

const withoutFlushes = { 'cassandra.test.flush_local_schema_changes': false, 'cassandra.unsafesystem': true };

export const logSettings = `<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender"><encoder><pattern>%level %msg%n</pattern></encoder></appender>
  <logger name="org.apache.cassandra.service.CassandraDaemon" level="INFO"/>
  <logger name="org.apache.cassandra.auth" level="INFO"/>
  <root level="WARN"><appender-ref ref="out"/></root>
</configuration>`;

/** What this machine lacks to run Cassandra, if anything. */
export async function missingForCassandra(): Promise<string | undefined> {
  const version = await run(['java', '--version']).catch(() => '');
  return /\d+/.exec(version)?.[0] === '17' ? missingForJars(cassandraJars) : 'Java 17 (and no later one) as `java`';
}

/** `folder` holds cassandra.yaml, logback.xml and the data. */
async function cassandraCommand(jars: string, folder: string, options: CassandraOptions = {}): Promise<string[]> {
  const agent = (await readdir(await fetchJars(cassandraJars))).find((name) => name.startsWith('jamm-')) as string;
  const paths = {
    'cassandra.config': `file://${join(folder, 'cassandra.yaml')}`,
    'cassandra.storagedir': folder,
    'cassandra.triggers_dir': folder,
    'logback.configurationFile': join(folder, 'logback.xml'),
  };
  return [
    'java',
    ...(options.jvmOptions ?? quickJvm),
    `-javaagent:${join(jars, agent)}`,
    ...openedPackages.map((name) => `--add-opens=${name}=ALL-UNNAMED`),
    ...Object.entries({ ...properties, ...(!options.durable && withoutFlushes), ...paths }).map(
      ([name, value]) => `-D${name}=${value}`,
    ),
    ...['-cp', join(jars, '*'), 'org.apache.cassandra.service.CassandraDaemon'],
  ];
}

/** Starts one real Cassandra node on free loopback ports. It never outlives this process. */
export async function startCassandra(options: CassandraOptions = {}): Promise<CassandraServer> {
  const jars = await fetchJars(cassandraJars);
  const [port, storagePort] = (await freePorts(2)) as [number, number];
  const folder = await mkdtemp(join(tmpdir(), 'weir-cassandra-'));
  const java = await cassandraCommand(jars, folder, options);

  let child: ChildProcess | undefined;
  const isRunning = (): boolean => child?.exitCode === null && child.signalCode === null;
  const kill = async (): Promise<void> => {
    if (child && isRunning() && child.kill('SIGKILL')) await once(child, 'exit');
  };
  const start = async (signs: readonly string[]): Promise<void> => {
    await kill();
    const logPath = join(folder, 'server.log');
    const log = await open(logPath, 'w');
    child = spawn('sh', ['-c', tether, 'sh', ...java], { cwd: folder, stdio: ['pipe', log.fd, log.fd] });
    await log.close();
    await waitUntil(`Cassandra serves on port ${port}`, 230, async () => {
      const printed = await readFile(logPath, 'utf8');
      if (!isRunning()) throw new RigError(`Cassandra ended while starting:\n${lastLines(printed)}`);
      return ['Startup complete', ...signs].every((sign) => printed.includes(sign));
    });
  };
  const stop = async (): Promise<void> => {
    await kill();
    await rm(folder, { recursive: true, force: true });
  };

  try {
    const certificate = options.secure ? await issueCertificate(folder) : undefined;
    const settings = { ...defaultSettings(port, storagePort), ...(options.secure && secureSettings(folder)) };
    await writeFile(join(folder, 'cassandra.yaml'), stringify({ ...settings, ...options.settings }));
    await writeFile(join(folder, 'logback.xml'), logSettings);
    await start(options.secure ? ['Created default superuser'] : []);
    return { address: `127.0.0.1:${port}`, certificate, kill, restart: () => start([]), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

export function defaultSettings(port: number, storagePort: number): Record<string, unknown> {
  const seeds = `127.0.0.1:${storagePort}`;
  return {
    cluster_name: 'weir',
    num_tokens: 4,
    partitioner: 'org.apache.cassandra.dht.Murmur3Partitioner',
    endpoint_snitch: 'SimpleSnitch',
    seed_provider: [{ class_name: 'org.apache.cassandra.locator.SimpleSeedProvider', parameters: [{ seeds }] }],
    listen_address: '127.0.0.1',
    rpc_address: '127.0.0.1',
    storage_port: storagePort,
    native_transport_port: port,
    // As in a stock cassandra.yaml. A killed node loses the writes that it acknowledged last.
    commitlog_sync: 'periodic',
    commitlog_sync_period: '10000ms',
    crypto_provider: { class_name: 'org.apache.cassandra.security.JREProvider' },
    auto_snapshot: false,
    key_cache_size: '0MiB',
    counter_cache_size: '0MiB',
    // A busy machine must not reach these.
    read_request_timeout: '20s',
    range_request_timeout: '20s',
    write_request_timeout: '20s',
    counter_write_request_timeout: '20s',
    request_timeout: '20s',
  };
}

function secureSettings(folder: string): Record<string, unknown> {
  return {
    authenticator: 'PasswordAuthenticator',
    authorizer: 'CassandraAuthorizer',
    client_encryption_options: {
      enabled: true,
      optional: true,
      keystore: join(folder, 'server.p12'),
      keystore_password: 'keystore',
      store_type: 'PKCS12',
    },
  };
}

async function issueCertificate(folder: string): Promise<string> {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', 'server.key'];
  const name = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost'];
  await run(['openssl', 'req', '-x509', '-days', '2', ...key, ...name, '-out', 'server.crt'], { cwd: folder });
  const store = ['-in', 'server.crt', '-inkey', 'server.key', '-out', 'server.p12', '-passout', 'pass:keystore'];
  await run(['openssl', 'pkcs12', '-export', ...store], { cwd: folder });
  return readFile(join(folder, 'server.crt'), 'utf8');
}
