const dns = 'Check the spelling, and that DNS knows the name where the job runs.';
const route = 'Check the address, and any firewall or network policy on the way.';
const listener = 'Check that the broker is up, and that this port is one of its listeners for clients.';

const explanations: Readonly<Record<string, readonly [cause: string, advice: string]>> = {
  ECONNREFUSED: ['the connection was refused', 'Check the address, and that the broker is running.'],
  ENOTFOUND: ['the host name is unknown', dns],
  EAI_AGAIN: ['the host name could not be looked up', dns],
  EHOSTUNREACH: ['there is no route to the host', route],
  ENETUNREACH: ['there is no route to the network', route],
  ETIMEDOUT: ['it did not answer', route],
  SILENT: ['it did not answer', route],
  ECONNRESET: ['it closed the connection', listener],
  EPIPE: ['it closed the connection', listener],
  CLOSED: ['it closed the connection', listener],
  ERR_SSL_WRONG_VERSION_NUMBER: ['the answer was not TLS', listener],
  NOT_KAFKA: ["the answer was not in Kafka's protocol", listener],
};

/** `advertisedBy` is the bootstrap list, for an address that came from the cluster and has never worked. */
export function describeUnreachable(address: string, code: string, advertisedBy?: string): string {
  const [cause, advice] = explanations[code] ?? [code, route];
  const fix =
    advertisedBy === undefined
      ? advice
      : `The cluster at ${advertisedBy} gave this address for it. Check that the broker is running, and that its advertised.listeners can be resolved and reached from where the job runs.`;
  return `Cannot reach the Kafka broker at ${address}: ${cause}. ${fix}`;
}
