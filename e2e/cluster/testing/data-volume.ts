import { expect } from 'vitest';
import { imageOf } from './chart.ts';
import type { Namespace } from './namespace.ts';

/** The spec fields that mount the claim of manifests/imdb/data.yaml at /data. */
export const withData = {
  volumes: [{ name: 'data', persistentVolumeClaim: { claimName: 'imdb-data' } }],
  volumeMounts: [{ name: 'data', mountPath: '/data' }],
};

/** That claim, and a pod with the weir command through which files go in and out. */
export class DataVolume {
  readonly #namespace: Namespace;

  constructor(namespace: Namespace) {
    this.#namespace = namespace;
  }

  async start(): Promise<void> {
    await this.#namespace.kubectl('apply', '-f', 'manifests/imdb/data.yaml');
    const container = {
      name: 'shell',
      image: await imageOf('imdb'),
      imagePullPolicy: 'IfNotPresent',
      command: ['sleep', '3600'],
      volumeMounts: withData.volumeMounts,
      securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } },
    };
    await this.#namespace.apply({
      apiVersion: 'v1',
      kind: 'Pod',
      metadata: { name: 'shell' },
      spec: {
        terminationGracePeriodSeconds: 0,
        securityContext: {
          runAsNonRoot: true,
          runAsUser: 1000,
          fsGroup: 1000,
          seccompProfile: { type: 'RuntimeDefault' },
        },
        containers: [container],
        volumes: withData.volumes,
      },
    });
    await this.#namespace.wait('pod/shell', 'Ready');
  }

  exec(...command: string[]): Promise<string> {
    return this.#namespace.kubectl('exec', 'shell', '--', ...command);
  }

  async write(path: string, content: string | Buffer): Promise<void> {
    const encoded = Buffer.from(content).toString('base64');
    // The second command keeps standard output open: containerd stops passing input on once that is closed.
    const script = 'base64 -d > "$0" && wc -c < "$0"';
    const size = await this.#namespace.pipe(encoded, 'exec', '-i', 'shell', '--', 'sh', '-c', script, path);
    expect(Number(size), `the size of ${path}`).toBe(Buffer.byteLength(content));
  }
}
