import { isS3, type Location } from '../job.ts';
import type { Connector } from './connector.ts';

/** Imports on demand, so that a job loads only the drivers that it uses. */
export async function connectorFor(location: Location): Promise<Connector> {
  switch (location.kind) {
    case 'file':
      if (isS3(location.path)) return (await import('./s3/connector.ts')).s3Connector;
      return (await import('./file/connector.ts')).fileConnector;
    case 'standard':
      return (await import('./standard/connector.ts')).standardConnector;
    case 'mongodb':
      return (await import('./mongodb/connector.ts')).mongoConnector;
    case 'cassandra':
      return (await import('./cassandra/connector.ts')).cassandraConnector;
    case 'kafka':
      return (await import('./kafka/connector.ts')).kafkaConnector;
  }
}
