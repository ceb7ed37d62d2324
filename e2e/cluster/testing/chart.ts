import { run } from '../../rig/commands.ts';
import { kubectl, Namespace } from './namespace.ts';

export const system = new Namespace('weir-system');
const operatorPods = 'app.kubernetes.io/name=weir-operator';

export const helm = (args: string[], input?: string): Promise<string> =>
  run(['helm', '--namespace', system.name, ...args], { input });

/** Uninstalls the chart, does something, and installs it again with the values that it had. */
export async function reinstallChart(meanwhile: () => Promise<void> = async () => {}): Promise<void> {
  const values = await helm(['get', 'values', 'weir', '-o', 'yaml']);
  await helm(['uninstall', 'weir']);
  try {
    // Helm's own --wait can return while the operator is still there.
    await system.kubectl('wait', '--for=delete', 'pods', '-l', operatorPods, '--timeout=120s');
    await meanwhile();
  } finally {
    await helm(['install', 'weir', 'charts/weir', '--values', '-', '--wait'], values);
  }
}

/** One of Weir's images, by the name that this cluster knows it under. */
export async function imageOf(name: string): Promise<string> {
  const { spec } = await system.get('deployment/weir-operator');
  return spec.template.spec.containers[0].image.replace('weir/operator:', `weir/${name}:`);
}

/** The sum of the operator's metrics whose name and labels match. */
export async function metric(series: RegExp): Promise<number> {
  const [pod] = await system.get('pods', '-l', operatorPods);
  const path = `/api/v1/namespaces/${system.name}/pods/${pod.metadata.name}:8080/proxy/metrics`;
  const lines = (await kubectl('get', '--raw', path)).split('\n').filter((line) => series.test(line));
  return lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}
