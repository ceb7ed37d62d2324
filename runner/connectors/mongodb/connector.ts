import type { Connector } from '../connector.ts';

export const mongoConnector = {} as Connector;
