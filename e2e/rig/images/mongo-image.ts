import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { run } from '../commands.ts';
import { fetchMongod } from '../mongodb.ts';
import { bundleMongos } from '../mongos/bundle.ts';
import type { StandIn } from './stand-in.ts';

/** The operator's default, and another patch release for tests of rolling changes. Both hold the same programs. */
export const mongoVersions = { default: '8.0.20', next: '8.0.21' } as const;
export const mongoReference = (version: string): string => `docker.io/library/mongo:${version}`;

/** The real ones and not BusyBox's, so that a script can use nothing that the official image's Ubuntu lacks. */
const tools = `awk base64 basename bash cat chmod chown cp cut date df dirname du env find getent grep head hostname id
  install ln ls mkdir mktemp mv printf rm sed seq setpriv sh sleep sort stat tail tee test timeout touch tr true wc`;

const entryPoint = new URL('mongo/docker-entrypoint.sh', import.meta.url);
const relay = new URL('../mongos/', import.meta.url);
const relayFiles = readdirSync(relay, { recursive: true, encoding: 'utf8' }).filter((name) =>
  /(?<!test)\.ts$/.test(name),
);

/** The real mongod, of the one version that can be had, and the rig's relay as `mongos`. */
export const mongoImage: StandIn = {
  reference: mongoReference(mongoVersions.default),
  recipe: [new URL(import.meta.url), entryPoint, ...relayFiles.sort().map((name) => new URL(name, relay))],
  instructions: [
    'RUN mkdir -p /tmp /data/db /data/configdb /docker-entrypoint-initdb.d && chmod 1777 /tmp && chown 999:999 /data/*',
    'ENV HOME=/data/db',
    'VOLUME /data/db /data/configdb',
    'EXPOSE 27017',
    'ENTRYPOINT ["docker-entrypoint.sh"]',
    'CMD ["mongod"]',
  ],
  async fill(root) {
    const mongod = await fetchMongod();
    const programs = (await run(['env', 'PATH=/usr/bin:/bin', 'which', ...tools.split(/\s+/)])).trim().split('\n');
    for (const program of programs) await root.copy(program, `/usr/bin/${program.split('/').at(-1)}`);
    await root.link('usr/bin', '/bin');
    await root.copy(mongod, '/usr/bin/mongod');
    await root.copy(process.execPath, '/opt/mongos/node');
    await root.addLibrariesOf(mongod, process.execPath, ...programs);
    await root.write('/opt/mongos/mongos.cjs', bundleMongos());
    const mongos = '#!/bin/sh\nexec /opt/mongos/node --max-semi-space-size=2 /opt/mongos/mongos.cjs "$@"\n';
    await root.write('/usr/bin/mongos', mongos, 0o755);
    await root.copy(fileURLToPath(entryPoint), '/usr/local/bin/docker-entrypoint.sh');
    await root.write('/etc/passwd', 'root:x:0:0::/root:/bin/bash\nmongodb:x:999:999::/data/db:/bin/sh\n');
    await root.write('/etc/group', 'root:x:0:\nmongodb:x:999:\n');
    await root.write('/etc/nsswitch.conf', 'passwd: files\ngroup: files\nhosts: files dns\n');
  },
};
