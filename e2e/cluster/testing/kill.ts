import { expect } from 'vitest';
import { eventually, type Namespace } from './namespace.ts';

// Nothing inside a container can kill its first process, so the worker is made the second.
const wrapper = `#!/bin/sh
/usr/local/bin/weir "$@" &
echo $! > /tmp/worker.pid
trap 'kill $!; wait $!; exit' TERM
wait $!
`;
/** Fields of a job's spec that `killWorker` needs. */
export const killable = {
  initContainers: [
    { name: 'wrap', command: ['sh', '-c', 'printf %s "$0" > /tmp/weir && chmod +x /tmp/weir', wrapper] },
  ],
  env: [{ name: 'PATH', value: '/tmp:/usr/local/bin:/usr/bin:/bin' }],
};

export async function killWorker(namespace: Namespace, job: string): Promise<void> {
  const [pod] = await namespace.podsOf(job);
  // The command can die with the container, so what shows that it worked is the exit code below.
  await namespace
    .kubectl('exec', pod.metadata.name, '--', 'sh', '-c', 'kill -9 $(cat /tmp/worker.pid)')
    .catch(() => {});
  const lastExit = async () => (await namespace.get(`pod/${pod.metadata.name}`)).status.containerStatuses[0].lastState;
  await expect.poll(lastExit, eventually).toMatchObject({ terminated: { exitCode: 137 } });
}
