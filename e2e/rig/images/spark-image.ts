import { fileURLToPath } from 'node:url';
import { defaultSparkImage } from '../../../crds/spark.ts';
import { installMissing } from '../debian.ts';
import { fetchSpark } from '../spark.ts';
import { addJava } from './java.ts';
import { addPython } from './python.ts';
import type { StandIn } from './stand-in.ts';

const home = '/opt/spark';
const entryPoint = new URL('spark/entrypoint.sh', import.meta.url);
const nssWrapper = '/usr/lib/x86_64-linux-gnu/libnss_wrapper.so';

/** The real Spark, on this machine's Java and Python. */
export const sparkImage: StandIn = {
  reference: defaultSparkImage,
  recipe: [entryPoint, ...[import.meta.url, 'java.ts', 'python.ts'].map((file) => new URL(file, import.meta.url))],
  instructions: [
    `ENV SPARK_HOME=${home} JAVA_HOME=/opt/java/openjdk`,
    `WORKDIR ${home}/work-dir`,
    'USER spark',
    'ENTRYPOINT ["/opt/entrypoint.sh"]',
  ],
  async fill(root) {
    await installMissing({ '/usr/bin/tini': 'tini', [nssWrapper]: 'libnss-wrapper' });
    await root.copy(await fetchSpark(), home);
    await root.addBasics('spark');
    await root.write('/etc/passwd', 'root:x:0:0::/root:/bin/sh\nspark:x:185:185::/nonexistent:/bin/sh\n');
    await root.write('/etc/group', 'root:x:0:\nspark:x:185:\n');
    await root.write(`${home}/RELEASE`, '');
    await addJava(root);
    await addPython(root);
    for (const program of ['/bin/bash', '/usr/bin/tini']) await root.copy(program);
    await root.copy(nssWrapper, '/usr/lib/libnss_wrapper.so');
    await root.addLibrariesOf('/bin/bash', '/usr/bin/tini', nssWrapper);
    await root.copy(fileURLToPath(entryPoint), '/opt/entrypoint.sh');
  },
};
