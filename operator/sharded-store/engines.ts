import { cassandraDefaults } from './cassandra/defaults.ts';
import type { EngineLoaders, StoreContext } from './context.ts';
import { mongoDefaults } from './mongodb/defaults.ts';

export const engineDefaults: StoreContext['defaults'] = { mongodb: mongoDefaults, cassandra: cassandraDefaults };

/** A driver takes memory, so it is loaded for the first store that needs it. */
export const engineLoaders: EngineLoaders = {
  mongodb: async () => (await import('./mongodb/engine.ts')).mongoEngine(),
  cassandra: async () => (await import('./cassandra/engine.ts')).cassandraEngine(),
};
