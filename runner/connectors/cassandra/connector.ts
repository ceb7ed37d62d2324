import type { Connector } from '../connector.ts';

export const cassandraConnector = {} as Connector;
