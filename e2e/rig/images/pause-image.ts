import type { StandIn } from './stand-in.ts';

/** Holds a pod's namespaces. containerd.toml names it. */
export const pauseImage: StandIn = {
  reference: 'localhost/weir-rig/pause:1',
  recipe: [new URL(import.meta.url)],
  instructions: ['USER 65535:65535', 'ENTRYPOINT ["/bin/busybox", "sleep", "2147483647"]'],
  fill: (root) => root.copy('/bin/busybox'),
};
