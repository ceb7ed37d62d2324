import { readdir } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import {
  cassandraJars,
  cassandraVersion,
  defaultSettings,
  logSettings,
  missingForCassandra,
  openedPackages,
} from '../cassandra.ts';
import { RigError } from '../commands.ts';
import { fetchJars } from '../maven.ts';
import { addJava } from './java.ts';
import { addPython } from './python.ts';
import type { StandIn } from './stand-in.ts';

const [home, conf, data] = ['/opt/cassandra', '/etc/cassandra', '/var/lib/cassandra'];

const scripts: Readonly<Record<string, string>> = {
  '/usr/local/bin/docker-entrypoint.sh': 'cassandra/docker-entrypoint.sh',
  [`${home}/bin/cassandra`]: 'cassandra/cassandra',
  [`${home}/bin/nodetool`]: 'cassandra/nodetool',
};

/** These make a JVM cheap to start, at the cost of its throughput. */
const everyJvm = [
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  '-XX:-UsePerfData',
  '-XX:+UnlockDiagnosticVMOptions',
  '-XX:-BytecodeVerificationRemote',
  '-Djava.net.preferIPv4Stack=true',
  ...openedPackages.map((name) => `--add-opens=${name}=ALL-UNNAMED`),
];

/** Another tag of the same image, for tests of rolling changes. */
export const laterCassandraVersion = '5.0.10';

/** For JVM_EXTRA_OPTS. Cassandra's own waits suit a ring across data centres, and add minutes to each join. */
export const shortWaits = Object.entries({
  ring_delay_ms: 4000,
  gossip_settle_min_wait_ms: 1000,
  gossip_settle_poll_success_required: 1,
  failed_bootstrap_timeout_ms: 15_000,
  broadcast_interval_ms: 5000,
  auth_bcrypt_gensalt_log2_rounds: 4,
})
  .map(([name, value]) => `-Dcassandra.${name}=${value}`)
  .join(' ');

/** The real server and nodetool, on this machine's Java, with the programs of the official image that Weir uses. */
export const cassandraImage: StandIn = {
  reference: `docker.io/library/cassandra:${cassandraVersion}`,
  recipe: [import.meta.url, 'java.ts', 'python.ts', '../cassandra.ts', ...Object.values(scripts)].map(
    (file) => new URL(file, import.meta.url),
  ),
  instructions: [
    `ENV CASSANDRA_HOME=${home} CASSANDRA_CONF=${conf} PATH=${home}/bin:$PATH`,
    `RUN mkdir -p ${data} && chown -R cassandra:cassandra ${conf} ${data}`,
    'EXPOSE 7000 7199 9042',
    'ENTRYPOINT ["docker-entrypoint.sh"]',
    'CMD ["cassandra", "-f"]',
  ],
  async fill(root) {
    const missing = await missingForCassandra();
    if (missing) throw new RigError(`The rig's Cassandra image needs ${missing}, which is not installed.`);
    await root.addBasics('cassandra');
    await root.write('/etc/passwd', 'root:x:0:0::/root:/bin/sh\ncassandra:x:999:999::/home/cassandra:/bin/sh\n');
    await root.write('/etc/group', 'root:x:0:\ncassandra:x:999:\n');
    await addJava(root);
    await addPython(root);
    const jars = await fetchJars(cassandraJars);
    await root.copy(jars, `${home}/lib`);
    for (const [path, file] of Object.entries(scripts)) {
      await root.copy(fileURLToPath(new URL(file, import.meta.url)), path);
    }

    const agent = (await readdir(jars)).find((name) => name.startsWith('jamm-'));
    const addresses = { broadcast_address: '127.0.0.1', broadcast_rpc_address: '127.0.0.1' };
    const settings = {
      'cassandra.yaml': stringify({ ...defaultSettings(9042, 7000), ...addresses }),
      'jvm-server.options': [...everyJvm, '-Xms128m', `-javaagent:${home}/lib/${agent}`].join('\n'),
      'jvm-clients.options': everyJvm.join('\n'),
      'logback.xml': logSettings,
      'logback-tools.xml': '<configuration><root level="OFF"/></configuration>',
    };
    for (const [name, text] of Object.entries(settings)) await root.write(`${conf}/${name}`, text);
    await root.link(data, `${home}/data`);
  },
};
