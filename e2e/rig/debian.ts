import { existsSync } from 'node:fs';
import { isInstalled, RigError, run, say } from './commands.ts';

/** For each program or path that this machine lacks, installs the Debian package that brings it. */
export async function installMissing(packages: Readonly<Record<string, string>>): Promise<void> {
  const missing = Object.entries(packages)
    .filter(([need]) => !(need.startsWith('/') ? existsSync(need) : isInstalled(need)))
    .map(([, name]) => name);
  if (missing.length === 0) return;
  if (!isInstalled('apt-get') || process.getuid?.() !== 0) {
    throw new RigError(`Install these Debian packages, or your system's own for the same: ${missing.join(' ')}`);
  }
  say(`Installing ${missing.join(', ')}.`);
  await run(['apt-get', 'update', '-qq']);
  await run(['apt-get', 'install', '-y', '-qq', ...missing], { env: { DEBIAN_FRONTEND: 'noninteractive' } });
}
