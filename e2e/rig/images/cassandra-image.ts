import { stringify } from 'yaml';
import {
  cassandraCommand,
  cassandraJars,
  cassandraVersion,
  defaultSettings,
  logSettings,
  missingForCassandra,
} from '../cassandra.ts';
import { RigError } from '../commands.ts';
import { fetchJars } from '../maven.ts';
import { addJava } from './java.ts';
import type { StandIn } from './stand-in.ts';

const [jars, data] = ['/opt/cassandra/lib', '/var/lib/cassandra'];

/** The real server as a lone node, which listens on its pod's address as the official image does. */
export const cassandraImage: StandIn = {
  reference: `docker.io/library/cassandra:${cassandraVersion}`,
  recipe: [import.meta.url, 'java.ts', '../cassandra.ts'].map((file) => new URL(file, import.meta.url)),
  instructions: ['EXPOSE 9042', 'CMD ["cassandra", "-f"]'],
  async fill(root) {
    const missing = await missingForCassandra();
    if (missing) throw new RigError(`The rig's Cassandra image needs ${missing}, which is not installed.`);
    await root.addBasics('cassandra');
    await addJava(root);
    await root.copy(await fetchJars(cassandraJars), jars);
    await root.write('/etc/cassandra/cassandra.yaml', stringify(defaultSettings(9042, 7000)));
    await root.write('/etc/cassandra/logback.xml', logSettings);
    const command = (await cassandraCommand(jars, data)).map((word) => `'${word}'`).join(' ');
    const script = [
      '#!/bin/sh -e',
      `sed "s/127.0.0.1/$(hostname -i)/" /etc/cassandra/cassandra.yaml >${data}/cassandra.yaml`,
      `cp /etc/cassandra/logback.xml ${data}`,
      `exec ${command}`,
    ];
    await root.write('/usr/local/bin/cassandra', `${script.join('\n')}\n`, 0o755);
    await root.addUserFolder(data);
  },
};
