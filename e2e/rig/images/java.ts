import { join } from 'node:path';
import { RigError, run } from '../commands.ts';
import type { RootFolder } from './root-folder.ts';

export async function addJava(root: RootFolder): Promise<void> {
  const settings = await run(['sh', '-c', 'java -XshowSettings:properties -version 2>&1']);
  const home = /java\.home = (.*)/.exec(settings)?.[1];
  if (!home) throw new RigError(`Java did not say where it is installed:\n${settings}`);
  for (const part of ['bin/java', 'conf', 'lib']) await root.copy(join(home, part), join('/opt/java/openjdk', part));
  await root.addLibrariesOf(join(home, 'bin/java'), join(home, 'lib/server/libjvm.so'));
  await root.link('/opt/java/openjdk/bin/java', '/usr/bin/java');
}
