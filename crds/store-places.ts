export const engineNames = { mongodb: 'MongoDB', cassandra: 'Cassandra' } as const;
export type EngineKind = keyof typeof engineNames;

export interface StoreUse {
  readonly name: string;
  /** What the job takes it for. */
  readonly engine: EngineKind;
}

type Placed = Partial<Record<EngineKind, { readonly store?: string }>>;

/** The ShardedStores that a job's places name. */
export function storesOf(spec: Partial<Record<'sources' | 'tables' | 'sinks', readonly Placed[]>>): StoreUse[] {
  const { sources = [], tables = [], sinks = [] } = spec;
  return [...sources, ...tables, ...sinks].flatMap((placed) =>
    (['mongodb', 'cassandra'] as const).flatMap((engine) => {
      const name = placed[engine]?.store;
      return name === undefined ? [] : [{ name, engine }];
    }),
  );
}

export function wrongEngine({ name, engine }: StoreUse, actual: EngineKind): string {
  return `The store "${name}" runs ${engineNames[actual]}, but the job names it under ${engine}. Write ${actual} there, or name another store.`;
}
