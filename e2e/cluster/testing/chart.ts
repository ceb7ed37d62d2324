import { parseAllDocuments } from 'yaml';
import { run } from '../../rig/commands.ts';
import { type Json, kubectl, Namespace } from './namespace.ts';

export const system = new Namespace('weir-system');
export const operatorPods = 'app.kubernetes.io/name=weir-operator';

export const helm = (args: string[], input?: string): Promise<string> =>
  run(['helm', '--namespace', system.name, ...args], { input });

/** The objects of a release of this checkout's chart. */
export async function render(release: string, options: string[], values: object = {}): Promise<Json[]> {
  const yaml = await helm(['template', release, 'charts/weir', ...options, '--values', '-'], JSON.stringify(values));
  return parseAllDocuments(yaml).flatMap((document) => document.toJS() ?? []);
}

async function operatorContainer(): Promise<Json> {
  return (await system.get('deployment/weir-operator')).spec.template.spec.containers[0];
}

/** One of Weir's images, by the name that this cluster knows it under. */
export async function imageOf(name: string): Promise<string> {
  return (await operatorContainer()).image.replace('weir/operator:', `weir/${name}:`);
}

/** The environment of the chart's operator. */
export async function chartSettings(): Promise<Record<string, string | undefined>> {
  return Object.fromEntries((await operatorContainer()).env.map(({ name, value }: Json) => [name, value]));
}

/** The pod of the chart's operator that holds the Lease. */
export async function leaderPod(): Promise<string> {
  return (await system.get('lease/weir-operator')).spec.holderIdentity;
}

/** The sum of the metrics whose name and labels match. */
export function sumOf(series: RegExp, metrics: string): number {
  const lines = metrics.split('\n').filter((line) => series.test(line));
  return lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

/** Of the chart's leader. */
export async function metric(series: RegExp): Promise<number> {
  const path = `/api/v1/namespaces/${system.name}/pods/${await leaderPod()}:8080/proxy/metrics`;
  return sumOf(series, await kubectl('get', '--raw', path));
}
