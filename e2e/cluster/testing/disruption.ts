// What takes the chart or the API server away from other tests. A test file that imports this is run alone.
import { writeFile } from 'node:fs/promises';
import { expect } from 'vitest';
import { statePath } from '../../rig/kubernetes/node.ts';
import { helm, operatorPods, system } from './chart.ts';
import { eventually, kubectl } from './namespace.ts';

export const onRig = process.env.WEIR_TEST_CLUSTER === 'rig';

/** Uninstalls the chart, does something, and installs it again from this checkout. */
export async function reinstallChart(values: string, meanwhile: () => Promise<void>): Promise<void> {
  await helm(['uninstall', 'weir']);
  try {
    // Helm's own --wait can return while the operator is still there.
    await system.kubectl('wait', '--for=delete', 'pods', '-l', operatorPods, '--timeout=120s');
    // The operator lost its right to release this, and the next would wait for it to run out.
    await system.kubectl('delete', 'lease/weir-operator', '--ignore-not-found');
    await meanwhile();
  } finally {
    await helm(['install', 'weir', 'charts/weir', '--values', '-', '--wait'], values);
  }
}

/** Kills the rig's API server, and resolves when another process is ready in its place. */
export async function restartApiServer(): Promise<void> {
  const ready = () => kubectl('get', '--raw', '/readyz').catch(() => 'down');
  await writeFile(statePath('kube-apiserver.restart'), '\n');
  await expect.poll(ready, { ...eventually, interval: 50 }).toBe('down');
  await expect.poll(ready, eventually).toBe('ok');
}
