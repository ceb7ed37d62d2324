/** What each imdb job must give, computed in the most obvious way and with nothing of Weir's. */
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

export type Row = Record<string, string | null>;

export interface Vote {
  tconst: string;
  score: number;
  /** Epoch milliseconds. */
  time: number;
}

const minute = 60_000;
const byText = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** Reads a file in IMDb's format, plain or gzipped. */
export function readImdb(path: string): Row[] {
  const bytes = readFileSync(path);
  const [header = '', ...lines] = (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString().split('\n');
  const names = header.split('\t');
  return lines.filter(Boolean).map((line) => {
    const fields = line.split('\t');
    return Object.fromEntries(names.map((name, i) => [name, fields[i] === '\\N' ? null : (fields[i] ?? null)]));
  });
}

/** Reads votes with times, as tab-separated or JSON lines. */
export function parseVotes(text: string): Vote[] {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const fields = line.split('\t');
      const vote = line.startsWith('{') ? JSON.parse(line) : { tconst: fields[0], score: fields[1], time: fields[2] };
      return { tconst: vote.tconst, score: Number(vote.score), time: Date.parse(vote.time) };
    });
}

/** ISO 8601 in UTC, without a fraction where the second is whole. */
export function isoTime(time: number): string {
  return new Date(time).toISOString().replace('.000Z', 'Z');
}

function groupBy<T>(items: T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

function lookUp(rows: Row[], key: string, column: string): Map<unknown, string | null> {
  return new Map(rows.map((row) => [row[key], row[column] ?? null]));
}

function windowStarts(votes: Vote[], size: number, every: number): number[] {
  const starts = new Set<number>();
  for (const { time } of votes) {
    for (let start = Math.floor(time / every) * every; start + size > time; start -= every) starts.add(start);
  }
  return [...starts].sort((a, b) => a - b);
}

function votesByTitle(votes: Vote[], start: number, end: number): Map<string, Vote[]> {
  const inside = votes.filter(({ time }) => start <= time && time < end);
  return groupBy(inside, ({ tconst }) => tconst);
}

const points = (votes: Vote[]) => votes.reduce((sum, { score }) => sum + score, 0);

export function expectedVoteLog(votes: Vote[]) {
  return votes
    .map(({ tconst, score, time }) => ({ tconst, score, minute: isoTime(Math.floor(time / minute) * minute) }))
    .sort((a, b) => byText(a.minute, b.minute) || byText(a.tconst, b.tconst) || a.score - b.score);
}

export function expectedTop3(votes: Vote[], titles: Row[], minVotes = 1) {
  const names = lookUp(titles, 'tconst', 'primaryTitle');
  return windowStarts(votes, 10 * minute, minute).flatMap((start) =>
    [...votesByTitle(votes, start, start + 10 * minute)]
      .map(([tconst, own]) => ({ tconst, average: points(own) / own.length, votes: own.length }))
      .filter((title) => title.votes >= minVotes)
      .sort((a, b) => b.average - a.average || b.votes - a.votes || byText(a.tconst, b.tconst))
      .slice(0, 3)
      .map((title, index) => ({
        window_start: isoTime(start),
        window_end: isoTime(start + 10 * minute),
        rank: index + 1,
        tconst: title.tconst,
        title: names.get(title.tconst) ?? null,
        average: title.average,
        votes: title.votes,
      })),
  );
}

export function expectedTrending(votes: Vote[], titles: Row[]) {
  const names = lookUp(titles, 'tconst', 'primaryTitle');
  const period = 15 * minute;
  return windowStarts(votes, period, period).flatMap((start) => {
    const before = votesByTitle(votes, start - period, start);
    return [...votesByTitle(votes, start, start + period)]
      .map(([tconst, own]) => ({
        window_start: isoTime(start),
        window_end: isoTime(start + period),
        tconst,
        title: names.get(tconst) ?? null,
        votes: own.length,
        previous_votes: before.get(tconst)?.length ?? 0,
      }))
      .filter((row) => row.votes > row.previous_votes)
      .sort((a, b) => b.votes - b.previous_votes - (a.votes - a.previous_votes) || byText(a.tconst, b.tconst));
  });
}

const roles = (principals: Row[]) =>
  principals.filter(({ category }) => category === 'actor' || category === 'actress');

export function expectedTopActors(principals: Row[], people: Row[] = []) {
  const names = lookUp(people, 'nconst', 'primaryName');
  return [...groupBy(roles(principals), (role) => String(role.nconst))]
    .map(([nconst, own]) => ({ nconst, titles: new Set(own.map((role) => role.tconst)).size }))
    .sort((a, b) => b.titles - a.titles || byText(a.nconst, b.nconst))
    .slice(0, 10)
    .map(({ nconst, titles }, index) => ({ rank: index + 1, nconst, name: names.get(nconst) ?? null, titles }));
}

export function expectedFriends(principals: Row[]) {
  const casts = groupBy(roles(principals), (role) => String(role.tconst));
  return [...groupBy(roles(principals), (role) => String(role.nconst))]
    .map(([nconst, own]) => {
      const met = own.flatMap((role) => casts.get(String(role.tconst)) ?? []).map((role) => String(role.nconst));
      return { nconst, friends: [...new Set(met)].filter((other) => other !== nconst).sort() };
    })
    .filter(({ friends }) => friends.length > 0)
    .sort((a, b) => byText(a.nconst, b.nconst));
}

export function expectedRatings(ratings: Row[], votes: Vote[]) {
  const old = new Map(ratings.map((row) => [String(row.tconst), row]));
  const cast = groupBy(votes, ({ tconst }) => tconst);
  return [...new Set([...old.keys(), ...cast.keys()])].sort(byText).map((tconst) => {
    const oldRating = Number(old.get(tconst)?.averageRating ?? 0);
    const oldCount = Number(old.get(tconst)?.numVotes ?? 0);
    const added = cast.get(tconst);
    if (!added) return { tconst, averageRating: oldRating, numVotes: oldCount };

    const numVotes = oldCount + added.length;
    const tenths = Math.round(oldRating * 10) * oldCount + 10 * points(added);
    const remainder = tenths % numVotes;
    const rounded = (tenths - remainder) / numVotes + (2 * remainder >= numVotes ? 1 : 0);
    return { tconst, averageRating: rounded / 10, numVotes };
  });
}
