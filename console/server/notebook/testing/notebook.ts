import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { TestVisitor } from '../../testing/console.ts';
import type { JobAnswer, JobManifest, JobRequest, QueryAnswer, QueryFailure, QueryResult } from '../api.ts';

export function folderWith(files: Readonly<Record<string, string | Buffer>>): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'weir-notebook-')));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

export function ask(visitor: TestVisitor, sql: string, signal?: AbortSignal): Promise<QueryAnswer> {
  return visitor.json<QueryAnswer>('/api/notebook/query', { body: { sql }, signal });
}

export async function resultOf(visitor: TestVisitor, sql: string): Promise<QueryResult> {
  const answer = await ask(visitor, sql);
  if (answer.outcome === 'failed') throw new Error(answer.message);
  return answer;
}

export async function rowsOf(visitor: TestVisitor, sql: string): Promise<QueryResult['rows']> {
  return (await resultOf(visitor, sql)).rows;
}

export async function failureOf(visitor: TestVisitor, sql: string): Promise<QueryFailure> {
  const answer = await ask(visitor, sql);
  if (answer.outcome !== 'failed') throw new Error(`It gave rows: ${JSON.stringify(answer.rows).slice(0, 200)}`);
  return answer;
}

export async function manifestOf(visitor: TestVisitor, body: JobRequest): Promise<JobManifest> {
  const answer = await visitor.json<JobAnswer>('/api/notebook/job', { body });
  if (answer.outcome === 'failed') throw new Error(answer.message);
  return answer;
}
