import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { literal } from '../../../runner/duck/quote.ts';
import { say } from '../../rig/commands.ts';
import { realData } from '../../rig/real-data.ts';

export interface Principals {
  readonly path: string;
  readonly description: string;
}

const dialect = Object.entries({ delim: "'\t'", quote: "''", escape: "''", header: 'true', nullstr: "'\\N'" });
const columns = `{tconst: 'varchar', ordering: 'integer', nconst: 'varchar', category: 'varchar', job: 'varchar', characters: 'varchar'}`;

export function readPrincipals(path: string): string {
  const options = dialect.map((option) => option.join(' = ')).join(', ');
  return `read_csv(${literal(path)}, ${options}, columns = ${columns}, auto_detect = false, buffer_size = ${8 * 1024 * 1024})`;
}

/** Eight people to a title, half of whom act. A few are in many titles. */
const madeUp = `
  select printf('tt%07d', range // 8) as tconst, 1 + range % 8 as ordering,
         printf('nm%07d', (200000 * pow(hash(range) % 1000003 / 1000003, 2))::integer) as nconst,
         ['actor', 'actress', 'actor', 'actress', 'director', 'writer', 'producer', 'self'][1 + range % 8] as category,
         null as job, if(range % 8 < 4, printf('["Part %d"]', range % 997), null) as characters
  from range(376000)`;

/** A sample of IMDb's principals, repeated with new ids until there are `rows`. */
export async function writePrincipals(duck: DuckDBConnection, folder: string, rows: number): Promise<Principals> {
  const real = realData('imdb/mini/title.principals.tsv.gz');
  const isReal = existsSync(real);
  const description = `${rows.toLocaleString('en')} principals (${isReal ? "IMDb's own" : 'made up'}, repeated with new ids)`;
  const path = join(folder, `principals-${rows}.tsv`);
  if (existsSync(path)) return { path, description };

  say(`Writing ${description}.`);
  await duck.run(`create table sample as ${isReal ? `from ${readPrincipals(real)}` : madeUp}`);
  const size = Number((await duck.runAndReadAll('select count(*) from sample')).value(0, 0));
  const copies = Array.from({ length: Math.ceil(rows / size) }, (_, copy) => {
    const renamed = ['tconst', 'nconst'].map((id) => `${id}[:2] || '${copy}' || ${id}[3:] as ${id}`);
    return `select * replace (${renamed.join(', ')}) from sample`;
  });
  const options = dialect.map((option) => option.join(' ')).join(', ');
  await duck.run(`copy (${copies.join(' union all ')} limit ${rows}) to ${literal(path)} (${options})`);
  await duck.run('drop table sample');
  return { path, description };
}
