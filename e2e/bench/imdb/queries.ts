import { readPrincipals } from './principals.ts';

export interface Batch {
  readonly name: 'top-actors' | 'friends';
  /** Over the relation `roles`: the fastest query found for DuckDB alone. */
  readonly sql: string;
  /** The columns that every engine's answer has. */
  readonly compared: string;
  /** The rows to check where DuckDB alone might not hold all of the answer in memory. */
  readonly sample: string;
}

export const topActorsBatch: Batch = {
  name: 'top-actors',
  sql: 'select nconst, count(distinct tconst) as titles from roles group by nconst order by titles desc, nconst limit 10',
  compared: 'nconst, titles',
  sample: 'true',
};

export const friendsBatch: Batch = {
  name: 'friends',
  sql: `select nconst, list_sort(list_distinct(list(friend))) as friends
        from (select nconst, unnest(people) as friend
              from (select unnest(people) as nconst, people
                    from (select list(nconst) as people from roles group by tconst)))
        where friend <> nconst group by nconst order by nconst`,
  compared: 'nconst, friends',
  sample: 'hash(nconst) % 16 = 0',
};

export function queryOf({ sql }: Batch, input: string): string {
  const roles = `select tconst, nconst from ${readPrincipals(input)} where category in ('actor', 'actress')`;
  return `with roles as (${roles}) ${sql}`;
}
