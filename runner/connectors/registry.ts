import type { Location } from '../job.ts';
import type { Connector } from './connector.ts';

/** Imports on demand, so that a job loads only the drivers that it uses. */
export async function connectorFor(location: Location): Promise<Connector> {
  switch (location.kind) {
    case 'file':
      return (await import('./file/connector.ts')).fileConnector;
    case 'standard':
      return (await import('./standard/connector.ts')).standardConnector;
    case 'kafka':
      return (await import('./kafka/connector.ts')).kafkaConnector;
  }
}
