import { Client, types } from 'cassandra-driver';

export interface Totals {
  readonly rows: number;
  readonly stars: number;
  readonly letters: number;
}

const writesInFlight = 512;
const rangesInFlight = 8;

/** The bare driver, with prepared statements and no copies of buffers. */
export function bareClient(address: string): Client {
  return new Client({
    contactPoints: [address],
    localDataCenter: 'datacenter1',
    queryOptions: { prepare: true, isIdempotent: true, consistency: types.consistencies.localQuorum },
    socketOptions: { readTimeout: 60_000 },
    encoding: { copyBuffer: false },
  });
}

/** The same rows as `reviewsQuery` gives. */
export async function writeWithDriver(client: Client, table: string, rows: number): Promise<void> {
  const insert = `insert into ${table} (id, hotel, stars, score, posted, body) values (?, ?, ?, ?, ?, ?)`;
  let next = 0;
  const writeOn = async (): Promise<void> => {
    for (let n = next++; n < rows; n = next++) {
      await client.execute(insert, [n, `hotel-${n % 1000}`, (n % 5) + 1, n / 8, new Date(n * 1000), `${body} ${n}`]);
    }
  };
  await Promise.all(Array.from({ length: writesInFlight }, writeOn));
}

export async function scanWithDriver(client: Client, table: string): Promise<Totals> {
  const select = `select id, hotel, stars, score, posted, body from ${table} where token(id) > ? and token(id) <= ?`;
  const edge = (step: number): string => String(step === 64 ? 2n ** 63n - 1n : BigInt(step - 32) * 2n ** 58n);
  const totals = { rows: 0, stars: 0, letters: 0 };
  let next = 0;
  const scanOn = async (): Promise<void> => {
    for (let step = next++; step < 64; step = next++) {
      let pageState: string | undefined;
      do {
        const page = await client.execute(select, [edge(step), edge(step + 1)], { fetchSize: 5000, pageState });
        for (const row of page.rows) {
          totals.stars += row.stars;
          totals.letters += row.body.length;
        }
        totals.rows += page.rows.length;
        pageState = page.pageState ?? undefined;
      } while (pageState);
    }
  };
  await Promise.all(Array.from({ length: rangesInFlight }, scanOn));
  return totals;
}

const body = 'A quiet room near the station, with a good breakfast and a slow lift. Stay';

export const reviewColumns = 'id int primary key, hotel text, stars int, score double, posted timestamp, body text';

export function reviewsQuery(rows: number): string {
  return `select range::integer as id, 'hotel-' || range % 1000 as hotel, (range % 5 + 1)::integer as stars,
    range / 8 as score, epoch_ms(range * 1000) as posted, '${body} ' || range as body from range(${rows})`;
}
