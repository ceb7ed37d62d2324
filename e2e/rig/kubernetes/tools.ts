import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { cachedFolder, fingerprint } from '../cache.ts';
import { isInstalled, RigError, run, say } from '../commands.ts';
import { installMissing } from '../debian.ts';

/** What the node and its images need of the machine: a program or a path, and the Debian package that brings it. */
const debianPackages: Readonly<Record<string, string>> = {
  containerd: 'containerd',
  runc: 'runc',
  etcd: 'etcd-server',
  buildah: 'buildah',
  ip: 'iproute2',
  nft: 'nftables',
  conntrack: 'conntrack',
  busybox: 'busybox-static',
  openssl: 'openssl',
  unzip: 'unzip',
  java: 'default-jre-headless',
  mvn: 'maven',
  '/usr/bin/python3': 'python3',
  '/usr/lib/cni/bridge': 'containernetworking-plugins',
};

export function installPackages(): Promise<void> {
  return installMissing(debianPackages);
}

/** The folder with the Kubernetes programs, CoreDNS and Helm. */
export function buildTools(): Promise<string> {
  const script = fileURLToPath(new URL('build-tools.sh', import.meta.url));
  return cachedFolder(`kubernetes-${fingerprint(readFileSync(script))}`, async (folder) => {
    if (!isInstalled('go')) throw new RigError('The rig builds Kubernetes from source, and needs Go on the PATH.');
    say('Building Kubernetes, once for this machine. It takes about 20 CPU minutes.');
    await run(['bash', script, folder]);
  });
}
