// A first look at Weir: imdb/top3 on made-up votes, with no server.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const inCheckout = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const manifest = 'manifests/imdb/top3.yaml';
const commands = [
  'generate titles --output titles.tsv',
  'generate votes --count 3000 --rate 600 --seed 1 --output votes.tsv',
  `run ${manifest} --input votes=votes.tsv --input titles=titles.tsv --param minVotes=5 --output -`,
];

const folder = mkdtempSync(join(tmpdir(), 'weir-start-'));
// Ctrl-C reaches the running command too. Outliving it lets the folder be removed.
process.on('SIGINT', () => {});
try {
  for (const command of commands) {
    console.error(`\n$ weir ${command}`);
    const args = command.split(' ').map((word) => (word === manifest ? inCheckout(word) : word));
    const { status } = spawnSync(process.execPath, [inCheckout('bin/weir.js'), ...args], {
      cwd: folder,
      stdio: 'inherit',
    });
    process.exitCode = status ?? 1;
    if (status !== 0) break;
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
if (process.exitCode === 0) console.error('\nTo write a job of your own, see docs/getting-started.md.');
