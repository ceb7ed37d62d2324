import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

/** The relay as one CommonJS script, which needs nothing but Node. */
export function bundleMongos(): string {
  const { outputFiles } = buildSync({
    entryPoints: [fileURLToPath(new URL('main.ts', import.meta.url))],
    // The relay takes only BSON from the driver, and starts much sooner without the rest.
    alias: { mongodb: 'bson' },
    absWorkingDir: fileURLToPath(new URL('../../..', import.meta.url)),
    mainFields: ['main'],
    conditions: ['require'],
    platform: 'node',
    bundle: true,
    write: false,
  });
  return outputFiles[0]?.text ?? '';
}
