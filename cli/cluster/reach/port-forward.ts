import type { Socket } from 'node:net';
import type { KubeConfig } from '@kubernetes/client-node';
import { JobError, messageOf } from '../../../runner/errors.ts';
import { ApiError, type ClusterClient, pathOf } from '../client.ts';
import type { PodPort } from './find-pod.ts';

const dataChannel = 0;

/** Joins a socket to a pod's port through the API server. Without a socket, it only finds out whether it could. */
export async function forwardPort(client: ClusterClient, { pod, port }: PodPort, socket?: Socket): Promise<void> {
  const { WebSocketHandler } = await import('@kubernetes/client-node/dist/web-socket-handler.js');
  const { namespace, name } = pod.metadata;
  const server = client.server.replace(/\/$/, '');
  const access = {
    getCurrentCluster: () => ({ server }),
    applyToHTTPSOptions: client.access.applyToHTTPSOptions.bind(client.access),
  };
  // Each channel starts with the port's number, and anything more on the second one is an error.
  const greeted = new Set<number>();
  const receive = (channel: number, frame: Buffer): boolean => {
    const bytes = greeted.has(channel) ? frame : frame.subarray(2);
    greeted.add(channel);
    if (bytes.length === 0) return true;
    if (channel === dataChannel) socket?.write(bytes);
    return channel === dataChannel;
  };
  const tunnel = await new WebSocketHandler(access as KubeConfig)
    .connect(`${pathOf('Pod', namespace, name)}/portforward?ports=${port}`, null, receive)
    .catch((event: { error?: unknown }) => Promise.reject(explain(event.error ?? event, namespace, name)));
  if (!socket || socket.destroyed) return tunnel.terminate();
  tunnel.on('close', () => socket.end());
  socket.on('close', () => tunnel.terminate());
  socket.on('data', (bytes: Buffer) => tunnel.send(Buffer.concat([Buffer.of(dataChannel), bytes])));
}

function explain(error: unknown, namespace: string, pod: string): unknown {
  const status = Number(/^Unexpected server response: (\d+)/.exec(messageOf(error))?.[1]);
  if (status !== 403) return status ? new ApiError(status, `No port can be forwarded to the pod "${pod}".`) : error;
  const message = `Reaching the pod "${pod}" from outside the cluster takes the right to get and create pods/portforward in the namespace "${namespace}". Ask an administrator for it.`;
  return new JobError('Forbidden', message, { permanent: true });
}
