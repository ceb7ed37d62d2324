import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { vi } from 'vitest';
import type { EngineKind } from '../../../crds/store-places.ts';
import { testFolder } from '../../testing/run.ts';
import { type BackupTerms, backUp, type RestoreTerms, restore } from '../programs.ts';

/** The two programs for a server that stands for the store "shop", with a folder that lasts as long as the test. */
export function programsFor(engine: EngineKind, server: string, path = testFolder()) {
  vi.stubEnv('WEIR_SECRET_SHOP_CONNECTION_SERVERS', server);
  const warnings: string[] = [];
  const warn = (message: string) => warnings.push(message);
  const terms = { engine, store: 'shop', place: { path }, signal: new AbortController().signal, warn };
  return {
    path,
    warnings,
    backUp: (more: Partial<BackupTerms> = {}) =>
      backUp({ ...terms, id: 'one', time: '2030-01-01T00:00:00Z', keep: 7, ...more }),
    restore: (more: Partial<RestoreTerms> = {}) => restore({ ...terms, shardKeys: {}, replication: 1, ...more }),
  };
}

/** A copy of the recorded backup of an engine. It was made from the samples beside it, and must always restore. */
export function recordedBackup(engine: EngineKind): string {
  const folder = testFolder();
  cpSync(join(fileURLToPath(new URL('version-1', import.meta.url)), engine), folder, { recursive: true });
  return folder;
}
