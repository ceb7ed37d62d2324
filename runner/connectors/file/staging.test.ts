import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { type Assemble, Staging } from './staging.ts';

function stagedInTwoParts() {
  const root = mkdtempSync(join(tmpdir(), 'weir-staging-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const staging = new Staging(root, 'sink');
  for (const [part, text] of ['a', 'b'].entries()) {
    const path = staging.pathOf('batch', 'out', part);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
  return {
    publish: (assemble: Assemble) => new Staging(root, 'sink').publish('batch', assemble),
    files: () => readdirSync(root).map((name) => [name, readFileSync(join(root, name), 'utf8')]),
  };
}

const joinParts: Assemble = async (parts, spare) => {
  writeFileSync(spare, parts.map((part) => readFileSync(part, 'utf8')).join(''));
  return spare;
};

test('a worker that thaws after its successor has published the batch carries on', async () => {
  const { publish, files } = stagedInTwoParts();
  await publish(async (parts, spare) => {
    await publish(joinParts);
    return joinParts(parts, spare);
  });
  expect(files()).toEqual([['out', 'ab']]);
});

test('a file is published whole although a rival dies while it assembles the same', async () => {
  const { publish, files } = stagedInTwoParts();
  await publish(async (parts, spare) => {
    await joinParts(parts, spare);
    const rival = publish(async (_, own) => {
      writeFileSync(own, 'a');
      throw new Error('killed');
    });
    await expect(rival).rejects.toThrow('killed');
    return spare;
  });
  expect(files()).toEqual([['out', 'ab']]);
});
