import type { PodSettings } from '../schema/pod.ts';
import { workerManifestPath } from '../worker.ts';
import { atLeastOne, atMostOne, oneOf, type Path, type Rule, type Spec, uniqueKeys, when } from './rule.ts';

const volumeKinds = 'persistentVolumeClaim configMap secret emptyDir ephemeral csi projected downwardAPI image'.split(
  ' ',
);
const manifestFolder = workerManifestPath.slice(0, workerManifestPath.lastIndexOf('/'));

function containerRules(at: string): Rule[] {
  return [
    uniqueKeys(`${at}.volumeMounts`, 'mountPath', 'two volumes are mounted at the same path: move one'),
    atMostOne(`${at}.env[]`, ['value', 'valueFrom'], 'a variable has either value or valueFrom: remove one of them'),
  ];
}

const unknownMounts = ({ volumeMounts = [] }: Pick<PodSettings, 'volumeMounts'>, spec: Spec): Path[] =>
  volumeMounts.flatMap(({ name }, index) =>
    when(!spec.volumes?.some((volume) => volume.name === name), 'volumeMounts', index, 'name'),
  );
const celKnownMounts = (container: string): string =>
  `!has(${container}.volumeMounts) || ${container}.volumeMounts.all(m, has(self.volumes) && self.volumes.exists(v, v.name == m.name))`;

export const podRules: Rule[] = [
  ...containerRules('spec'),
  ...containerRules('spec.initContainers[]'),
  uniqueKeys('spec.env', 'name', 'two variables have the same name: remove one'),
  uniqueKeys('spec.volumes', 'name', 'two volumes have the same name: rename one'),
  uniqueKeys('spec.initContainers', 'name', 'two init containers have the same name: rename one'),
  atMostOne('spec.volumes[]', volumeKinds, 'a volume is of one kind: remove the other'),
  atLeastOne(
    'spec.volumes[]',
    volumeKinds,
    `a volume needs a kind that the restricted Pod Security level allows: ${oneOf(volumeKinds)}`,
  ),
  {
    at: 'spec.volumes[].name',
    message: 'volume names that start with "weir-" are taken by Weir: choose another',
    cel: "!self.startsWith('weir-')",
    broken: (name: string) => when(name.startsWith('weir-')),
  },
  {
    at: 'spec.initContainers[].name',
    message: 'the name "worker" is taken by the container that runs the job: choose another',
    cel: "self != 'worker'",
    broken: (name: string) => when(name === 'worker'),
  },
  {
    at: 'spec.volumeMounts[].mountPath',
    message: `${manifestFolder} holds the job's manifest: mount the volume elsewhere`,
    cel: `!(self + '/').startsWith('${manifestFolder}/')`,
    broken: (path: string) => when(`${path}/`.startsWith(`${manifestFolder}/`)),
  },
  {
    at: 'spec',
    message: 'a volume mount names no volume: add one of that name to volumes',
    cel: celKnownMounts('self'),
    broken: (spec: Spec) => unknownMounts(spec, spec),
  },
  {
    at: 'spec',
    message: "an init container's volume mount names no volume: add one of that name to volumes",
    cel: `!has(self.initContainers) || self.initContainers.all(c, ${celKnownMounts('c')})`,
    broken: (spec: Spec) =>
      (spec.initContainers ?? []).flatMap((container, index) =>
        unknownMounts(container, spec).map((path) => ['initContainers', index, ...path]),
      ),
  },
];
