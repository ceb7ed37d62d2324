import { open } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';

const pollMs = 5;

/** The bytes of a file that is written until `arrival`, in whole chunks but for the last. */
export async function* growingFile(
  path: string,
  arrival: Promise<void>,
  chunkBytes: number,
  { start = 0, end = Number.POSITIVE_INFINITY } = {},
): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    let [position, isWhole] = [start, false];
    const arrived = arrival.then(() => true);
    arrived.catch(() => {});
    for (;;) {
      const chunk = Buffer.allocUnsafe(Math.min(chunkBytes, end - position));
      let filled = 0;
      while (filled < chunk.length) {
        const { bytesRead } = await file.read(chunk, filled, chunk.length - filled, position + filled);
        filled += bytesRead;
        if (filled === chunk.length || (isWhole && bytesRead === 0)) break;
        isWhole = await Promise.race([arrived, setTimeout(pollMs, false)]);
      }
      if (filled > 0) yield chunk.subarray(0, filled);
      if (filled < chunkBytes) return;
      position += filled;
    }
  } finally {
    await file.close();
  }
}
